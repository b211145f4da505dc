#include "go_asm.h"
#include "textflag.h"
#include "vector_amd64.h"
#include "wide_amd64.h"

#define WIDTH 32

#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V11 Y11
#define V12 Y12

#define AND VANDPD
#define ANDNOT VANDNPD
#define OR VORPD

// ABOVE marks the lanes where x > limit; SELECT and JUMP_IF_NONE use the marks.
#define ABOVE(limit, x) VCMPPD $14, limit, x, Y13
#define SELECT(marked, others, result) VBLENDVPD Y13, marked, others, result
#define JUMP_IF_NONE(label) VTESTPD Y13, Y13; JZ label

// EACH applies body to the CX values at DI, a positive multiple of 4.
#define EACH(body) \
loop:                 \
	VMOVUPD (DI), V0; \
	body;             \
	VMOVUPD V0, (DI); \
	ADDQ    $32, DI;  \
	SUBQ    $4, CX;   \
	JG      loop;     \
	VZEROUPPER

// func logsAVX2(x []float64, c *constants, offset, sign, scale float64)
TEXT ·logsAVX2(SB), NOSPLIT, $0-56
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	VBROADCASTSD offset+32(FP), V10
	VBROADCASTSD sign+40(FP), V11
	VBROADCASTSD scale+48(FP), V12
	EACH(SCALED_LOG)
	RET

// func expsAVX2(x []float64, c *constants)
TEXT ·expsAVX2(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	EACH(EXPONENTIAL)
	RET

// func normalQuantilesAVX2(x []float64, c *constants)
TEXT ·normalQuantilesAVX2(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	EACH(NORMAL_QUANTILE(near))
	RET

// func logsTimesAVX2(x []float64, c *constants, factor *wide)
TEXT ·logsTimesAVX2(SB), NOSPLIT, $0-40
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	MOVQ factor+32(FP), SI
	EACH_WHOLE(LOG_TIMES)
	RET

// func powersAVX2(x []float64, c *constants, y *float64)
TEXT ·powersAVX2(SB), NOSPLIT, $0-40
	MOVQ x_base+0(FP), DI
	MOVQ x_len+8(FP), CX
	MOVQ c+24(FP), BX
	MOVQ y+32(FP), SI
	EACH_WHOLE(POWER)
	RET
