#include "go_asm.h"
#include "textflag.h"

#define WEIGHTS_SIZE (12*64)
#define FLOOR $9
#define AT_MOST $2

// SUM weighs the six halves of one recurrence's state by the rows from first on.
#define SUM(first, h0, h1, h2, h3, h4, h5, sum) \
	VMULPD      (64*(first+0))(SI), h0, sum; \
	VFMADD231PD (64*(first+1))(SI), h1, sum; \
	VFMADD231PD (64*(first+2))(SI), h2, sum; \
	VFMADD231PD (64*(first+3))(SI), h3, sum; \
	VFMADD231PD (64*(first+4))(SI), h4, sum; \
	VFMADD231PD (64*(first+5))(SI), h5, sum

#define REDUCE_AVX2(modulus, sum) \
	VMOVUPD      (modulus+mrgModulus_halfInverse)(BX), Y14;  \
	VFMADD231PD  (modulus+mrgModulus_inverse)(BX), sum, Y14; \
	VROUNDPD     FLOOR, Y14, Y14;                            \
	VFNMADD231PD (modulus+mrgModulus_m)(BX), Y14, sum

// func mrgAVX2(dst []float64, halves *[12]float64, weights *mrgWeights, c *mrgConstants)
// len(dst) is a positive multiple of 4.
TEXT ·mrgAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ halves+24(FP), AX
	MOVQ weights+32(FP), SI
	MOVQ c+40(FP), BX
	VBROADCASTSD 0(AX), Y0
	VBROADCASTSD 8(AX), Y1
	VBROADCASTSD 16(AX), Y2
	VBROADCASTSD 24(AX), Y3
	VBROADCASTSD 32(AX), Y4
	VBROADCASTSD 40(AX), Y5
	VBROADCASTSD 48(AX), Y6
	VBROADCASTSD 56(AX), Y7
	VBROADCASTSD 64(AX), Y8
	VBROADCASTSD 72(AX), Y9
	VBROADCASTSD 80(AX), Y10
	VBROADCASTSD 88(AX), Y11

	// The step to the next weights alternates between half a row and the rest of the group.
	MOVQ $32, DX

loop:
	SUM(0, Y0, Y1, Y2, Y3, Y4, Y5, Y12)
	SUM(6, Y6, Y7, Y8, Y9, Y10, Y11, Y13)
	REDUCE_AVX2(mrgConstants_x, Y12)
	REDUCE_AVX2(mrgConstants_y, Y13)
	VSUBPD  Y13, Y12, Y12
	VCMPPD  AT_MOST, mrgConstants_zero(BX), Y12, Y13
	VANDPD  (mrgConstants_x+mrgModulus_m)(BX), Y13, Y13
	VADDPD  Y13, Y12, Y12
	VMULPD  mrgConstants_norm(BX), Y12, Y12
	VMOVUPD Y12, (DI)
	ADDQ    DX, SI
	XORQ    $(32^(WEIGHTS_SIZE-32)), DX
	ADDQ    $32, DI
	SUBQ    $4, CX
	JG      loop
	VZEROUPPER
	RET

#define REDUCE_AVX512(m, inverse, halfInverse, sum) \
	VMOVAPD      halfInverse, Z14;  \
	VFMADD231PD  inverse, sum, Z14; \
	VRNDSCALEPD  FLOOR, Z14, Z14;   \
	VFNMADD231PD m, Z14, sum

// func mrgAVX512(dst []float64, halves *[12]float64, weights *mrgWeights, c *mrgConstants)
// len(dst) is positive.
TEXT ·mrgAVX512(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ halves+24(FP), AX
	MOVQ weights+32(FP), SI
	MOVQ c+40(FP), BX
	VBROADCASTSD 0(AX), Z0
	VBROADCASTSD 8(AX), Z1
	VBROADCASTSD 16(AX), Z2
	VBROADCASTSD 24(AX), Z3
	VBROADCASTSD 32(AX), Z4
	VBROADCASTSD 40(AX), Z5
	VBROADCASTSD 48(AX), Z6
	VBROADCASTSD 56(AX), Z7
	VBROADCASTSD 64(AX), Z8
	VBROADCASTSD 72(AX), Z9
	VBROADCASTSD 80(AX), Z10
	VBROADCASTSD 88(AX), Z11
	VBROADCASTSD (mrgConstants_x+mrgModulus_m)(BX), Z16
	VBROADCASTSD (mrgConstants_x+mrgModulus_inverse)(BX), Z17
	VBROADCASTSD (mrgConstants_x+mrgModulus_halfInverse)(BX), Z18
	VBROADCASTSD (mrgConstants_y+mrgModulus_m)(BX), Z19
	VBROADCASTSD (mrgConstants_y+mrgModulus_inverse)(BX), Z20
	VBROADCASTSD (mrgConstants_y+mrgModulus_halfInverse)(BX), Z21
	VBROADCASTSD mrgConstants_zero(BX), Z22
	VBROADCASTSD mrgConstants_norm(BX), Z23

loop:
	SUM(0, Z0, Z1, Z2, Z3, Z4, Z5, Z12)
	SUM(6, Z6, Z7, Z8, Z9, Z10, Z11, Z13)
	REDUCE_AVX512(Z16, Z17, Z18, Z12)
	REDUCE_AVX512(Z19, Z20, Z21, Z13)
	VSUBPD  Z13, Z12, Z12
	VCMPPD  AT_MOST, Z22, Z12, K1
	VADDPD  Z16, Z12, K1, Z12
	VMULPD  Z23, Z12, Z12
	CMPQ    CX, $8
	JL      part
	VMOVUPD Z12, (DI)
	ADDQ    $WEIGHTS_SIZE, SI
	ADDQ    $64, DI
	SUBQ    $8, CX
	JG      loop
	VZEROUPPER
	RET

part:
	MOVL    $1, AX
	SHLL    CX, AX
	DECL    AX
	KMOVB   AX, K1
	VMOVUPD Z12, K1, (DI)
	VZEROUPPER
	RET
