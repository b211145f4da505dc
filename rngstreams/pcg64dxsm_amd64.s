#include "go_asm.h"
#include "textflag.h"

#define HI Z0
#define LO Z1
#define A_HI Z16
#define A_LO Z17
#define A_LO_TOP Z18
#define C_HI Z19
#define C_LO Z20
#define MULTIPLIER Z21
#define ONE Z22
#define LOW_32 Z23
#define STEP Z24
#define BELOW $1

#define BROADCAST(value, register) \
	MOVQ         value, AX; \
	VPBROADCASTQ AX, register

// func pcgAVX512(dst []float64, lanes *pcgLanes)
// len(dst) is a positive multiple of 8.
TEXT ·pcgAVX512(SB), NOSPLIT, $0-32
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         lanes+24(FP), BX
	VMOVDQU64    pcgLanes_hi(BX), HI
	VMOVDQU64    pcgLanes_lo(BX), LO
	VPBROADCASTQ (pcgLanes_a+uint128_hi)(BX), A_HI
	VPBROADCASTQ (pcgLanes_a+uint128_lo)(BX), A_LO
	VPSRLQ       $32, A_LO, A_LO_TOP
	VPBROADCASTQ (pcgLanes_c+uint128_hi)(BX), C_HI
	VPBROADCASTQ (pcgLanes_c+uint128_lo)(BX), C_LO
	BROADCAST($const_pcgMultiplier, MULTIPLIER)
	BROADCAST($1, ONE)
	BROADCAST($0xffffffff, LOW_32)
	BROADCAST($((1023-53)<<52), STEP)

loop:
	// Scramble the state into a uniform.
	VPSRLQ    $32, HI, Z2
	VPXORQ    HI, Z2, Z2
	VPMULLQ   MULTIPLIER, Z2, Z2
	VPSRLQ    $48, Z2, Z3
	VPXORQ    Z3, Z2, Z2
	VPORQ     ONE, LO, Z3
	VPMULLQ   Z3, Z2, Z2
	VPSRLQ    $11, Z2, Z2
	VPMAXUQ   ONE, Z2, Z2
	VCVTQQ2PD Z2, Z2
	VMULPD    STEP, Z2, Z2
	VMOVUPD   Z2, (DI)

	// Z6 is the upper half of LO·A_LO, from four 32-bit products.
	VPSRLQ   $32, LO, Z6
	VPMULUDQ A_LO, LO, Z3
	VPMULUDQ A_LO, Z6, Z4
	VPMULUDQ A_LO_TOP, LO, Z5
	VPMULUDQ A_LO_TOP, Z6, Z6
	VPSRLQ   $32, Z3, Z3
	VPADDQ   Z3, Z4, Z4
	VPANDQ   LOW_32, Z4, Z3
	VPADDQ   Z3, Z5, Z5
	VPSRLQ   $32, Z4, Z4
	VPSRLQ   $32, Z5, Z5
	VPADDQ   Z4, Z6, Z6
	VPADDQ   Z5, Z6, Z6

	// The rest of a·x + c, and the carry of the addition.
	VMOVDQA64 LO, Z3
	VPMULLQ   A_HI, Z3, Z3
	VPADDQ    C_HI, Z3, Z3
	VPADDQ    Z3, Z6, Z6
	VPMULLQ   A_LO, LO, LO
	VPADDQ    C_LO, LO, LO
	VPCMPUQ   BELOW, C_LO, LO, K1
	VPADDQ    ONE, Z6, K1, Z6
	VPMULLQ   A_LO, HI, HI
	VPADDQ    Z6, HI, HI

	ADDQ $64, DI
	SUBQ $8, CX
	JG   loop

	VMOVDQU64 HI, pcgLanes_hi(BX)
	VMOVDQU64 LO, pcgLanes_lo(BX)
	VZEROUPPER
	RET
