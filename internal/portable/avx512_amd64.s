#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"
#include "wide_amd64.h"

#define WIDTH 64

#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V11 Z11
#define V12 Z12

#define AND VANDPD
#define ANDNOT VANDNPD
#define OR VORPD

// ABOVE marks the lanes where x > limit; SELECT and JUMP_IF_NONE use the marks.
#define ABOVE(limit, x) VCMPPD $14, limit, x, K1
#define SELECT(marked, others, result) VBLENDMPD marked, others, K1, result
#define JUMP_IF_NONE(label) KORTESTB K1, K1; JZ label

// EACH applies body to the whole vectors among the CX values at DI, and lastBody
// to the rest, with ½ in the unused lanes. The two differ only in their labels.
#define EACH(body, lastBody) \
	JMP     check;                  \
loop:                               \
	VMOVUPD (DI), V0;               \
	body;                           \
	VMOVUPD V0, (DI);               \
	ADDQ    $64, DI;                \
check:                              \
	SUBQ    $8, CX;                 \
	JGE     loop;                   \
	ADDQ    $8, CX;                 \
	JZ      done;                   \
	MOVL    $1, AX;                 \
	SHLL    CX, AX;                 \
	DECL    AX;                     \
	KMOVB   AX, K2;                 \
	VMOVUPD constants_half(BX), V0; \
	VMOVUPD (DI), K2, V0;           \
	lastBody;                       \
	VMOVUPD V0, K2, (DI);           \
done:                               \
	VZEROUPPER

// func logsAVX512(x []float64, c *constants, offset, sign, scale float64)
TEXT ·logsAVX512(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	VBROADCASTSD offset+32(FP), V10
	VBROADCASTSD sign+40(FP), V11
	VBROADCASTSD scale+48(FP), V12
	EACH(SCALED_LOG, SCALED_LOG)
	RET

// func expsAVX512(x []float64, c *constants)
TEXT ·expsAVX512(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	EACH(EXPONENTIAL, EXPONENTIAL)
	RET

// func normalQuantilesAVX512(x []float64, c *constants)
TEXT ·normalQuantilesAVX512(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	EACH(NORMAL_QUANTILE(near), NORMAL_QUANTILE(lastNear))
	RET

// func logsTimesAVX512(x []float64, c *constants, factor *wide)
TEXT ·logsTimesAVX512(SB), NOSPLIT, $0-40
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	MOVQ factor+32(FP), SI
	EACH_WHOLE(LOG_TIMES)
	RET

// func powersAVX512(x []float64, c *constants, y *float64)
TEXT ·powersAVX512(SB), NOSPLIT, $0-40
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	MOVQ y+32(FP), SI
	EACH_WHOLE(POWER)
	RET
