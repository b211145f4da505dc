#include "go_asm.h"
#include "textflag.h"

// The predicates of VCMPPD. Only NOT_EQUAL holds for a NaN.
#define EQUAL $0
#define LESS $17
#define LESS_OR_EQUAL $18
#define NOT_EQUAL $4

// PAIRS applies body to Y0 from SI and Y1 from DX, and stores Y0 in the CX values at DI, a positive multiple of 4.
#define PAIRS(label, body) \
	PCALIGN $32;      \
label:                \
	VMOVUPD (SI), Y0; \
	VMOVUPD (DX), Y1; \
	body;             \
	VMOVUPD Y0, (DI); \
	ADDQ    R8, SI;   \
	ADDQ    R9, DX;   \
	ADDQ    $32, DI;  \
	SUBQ    $4, CX;   \
	JG      label;    \
	VZEROUPPER;       \
	RET

#define ARITHMETIC(instruction) instruction Y1, Y0, Y0

// Y3 holds ones.
#define COMPARE(predicate) VCMPPD predicate, Y1, Y0, Y0; VANDPD Y3, Y0, Y0

// Of two zeros the instruction gives the second, so both orders are joined to get the sign right.
#define EXTREME(instruction, join) instruction Y1, Y0, Y2; instruction Y0, Y1, Y0; join Y2, Y0, Y0

// Y3 holds zeros, and AX points at the tests.
#define CHOOSE VCMPPD EQUAL, (AX), Y3, Y2; VBLENDVPD Y2, Y1, Y0, Y0; ADDQ $32, AX

#define CASE(operation, label) CMPQ AX, operation; JEQ label

// func applyAVX2(op Operation, dst []float64, a *float64, aStep int, b *float64, bStep int)
TEXT ·applyAVX2(SB), NOSPLIT, $0-64
	MOVQ dst_base+8(FP), DI
	MOVQ dst_len+16(FP), CX
	MOVQ a+32(FP), SI
	MOVQ aStep+40(FP), R8
	MOVQ b+48(FP), DX
	MOVQ bStep+56(FP), R9
	MOVQ $0x3ff0000000000000, AX
	VMOVQ AX, X3
	VBROADCASTSD X3, Y3
	MOVQ op+0(FP), AX
	CASE($const_Add, add)
	CASE($const_Subtract, subtract)
	CASE($const_Multiply, multiply)
	CASE($const_Divide, divide)
	CASE($const_Less, less)
	CASE($const_LessOrEqual, lessOrEqual)
	CASE($const_Equal, equal)
	CASE($const_NotEqual, notEqual)
	CASE($const_Least, least)
	PAIRS(greatest, EXTREME(VMAXPD, VANDPD))
	PAIRS(least, EXTREME(VMINPD, VORPD))
	PAIRS(add, ARITHMETIC(VADDPD))
	PAIRS(subtract, ARITHMETIC(VSUBPD))
	PAIRS(multiply, ARITHMETIC(VMULPD))
	PAIRS(divide, ARITHMETIC(VDIVPD))
	PAIRS(less, COMPARE(LESS))
	PAIRS(lessOrEqual, COMPARE(LESS_OR_EQUAL))
	PAIRS(equal, COMPARE(EQUAL))
	PAIRS(notEqual, COMPARE(NOT_EQUAL))

// func chooseAVX2(test *float64, dst []float64, a *float64, aStep int, b *float64, bStep int)
TEXT ·chooseAVX2(SB), NOSPLIT, $0-64
	MOVQ test+0(FP), AX
	MOVQ dst_base+8(FP), DI
	MOVQ dst_len+16(FP), CX
	MOVQ a+32(FP), SI
	MOVQ aStep+40(FP), R8
	MOVQ b+48(FP), DX
	MOVQ bStep+56(FP), R9
	VXORPD Y3, Y3, Y3
	PAIRS(choose, CHOOSE)

// func withinAVX2(x []float64, low, high float64) bool
TEXT ·withinAVX2(SB), NOSPLIT, $0-41
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	VBROADCASTSD low+24(FP), Y2
	VBROADCASTSD high+32(FP), Y3
	VPCMPEQQ Y4, Y4, Y4

loop:
	VMOVUPD (SI), Y0
	VCMPPD LESS_OR_EQUAL, Y0, Y2, Y1
	VCMPPD LESS_OR_EQUAL, Y3, Y0, Y0
	VANDPD Y1, Y0, Y0
	VANDPD Y0, Y4, Y4
	ADDQ $32, SI
	SUBQ $4, CX
	JG   loop
	VMOVMSKPD Y4, AX
	CMPQ AX, $15
	SETEQ ret+40(FP)
	VZEROUPPER
	RET
