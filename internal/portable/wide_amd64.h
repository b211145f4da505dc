// The double-width logarithm of the vector code, after vector_amd64.h. It repeats wide.go and logWide, but
// takes the error of a product from one fused instruction. That error is exact either way, so the bits are the same.
//
// A wide number is two registers. V10 to V12 are scratch, and WIDTH is the bytes in a register.

// TWO_SUM replaces a and b by their exact sum.
#define TWO_SUM(a, b) \
	VADDPD  b, a, V10;     \
	VSUBPD  a, V10, V11;   \
	VSUBPD  V11, V10, V12; \
	VSUBPD  V12, a, V12;   \
	VSUBPD  V11, b, b;     \
	VADDPD  b, V12, b;     \
	VMOVUPD V10, a

// WIDE_ADD adds b to a.
#define WIDE_ADD(aHi, aLo, bHi, bLo) \
	VADDPD  bLo, aLo, aLo; \
	VADDPD  bHi, aHi, V10; \
	VSUBPD  aHi, V10, V11; \
	VSUBPD  V11, V10, V12; \
	VSUBPD  V12, aHi, V12; \
	VSUBPD  V11, bHi, V11; \
	VADDPD  V11, V12, V12; \
	VADDPD  aLo, V12, aLo; \
	VMOVUPD V10, aHi;      \
	TWO_SUM(aHi, aLo)

// WIDE_MUL multiplies a by b.
#define WIDE_MUL(aHi, aLo, bHi, bLo) \
	VMULPD      bLo, aHi, V10; \
	VMULPD      bHi, aLo, aLo; \
	VADDPD      aLo, V10, aLo; \
	VMULPD      bHi, aHi, V10; \
	VFMSUB213PD V10, bHi, aHi; \
	VADDPD      aLo, aHi, aLo; \
	VMOVUPD     V10, aHi;      \
	TWO_SUM(aHi, aLo)

#define COPY(fromHi, fromLo, hi, lo) \
	VMOVUPD fromHi, hi; \
	VMOVUPD fromLo, lo

#define ATANH(i) (constants_atanh+64*i)(BX)

// WIDE_LOG puts the logarithm of V0 in V6 and V7. On the way, s is in V4 and V5, and z in V2 and V3.
#define WIDE_LOG \
	DECOMPOSE;                                                 \
	COPY(constants_two(BX), V0, V2, V3);                       \
	TWO_SUM(V2, V3);                                           \
	VDIVPD  V2, V0, V4;                                        \
	VXORPD  V5, V5, V5;                                        \
	COPY(V2, V3, V6, V7);                                      \
	WIDE_MUL(V6, V7, V4, V5);                                  \
	VXORPD  constants_signBit(BX), V6, V6;                     \
	VXORPD  constants_signBit(BX), V7, V7;                     \
	WIDE_ADD(V0, V5, V6, V7);                                  \
	VDIVPD  V2, V0, V5;                                        \
	TWO_SUM(V4, V5);                                           \
	COPY(V4, V5, V2, V3);                                      \
	WIDE_MUL(V2, V3, V4, V5);                                  \
	VMOVUPD ATANH(10), V6;                                     \
	STEP(ATANH(9), V2, V6);                                    \
	STEP(ATANH(8), V2, V6);                                    \
	STEP(ATANH(7), V2, V6);                                    \
	STEP(ATANH(6), V2, V6);                                    \
	STEP(ATANH(5), V2, V6);                                    \
	STEP(ATANH(4), V2, V6);                                    \
	STEP(ATANH(3), V2, V6);                                    \
	STEP(ATANH(2), V2, V6);                                    \
	STEP(ATANH(1), V2, V6);                                    \
	STEP(ATANH(0), V2, V6);                                    \
	VMULPD  V2, V6, V6;                                        \
	VXORPD  V7, V7, V7;                                        \
	COPY(constants_fifth(BX), constants_fifthLo(BX), V8, V9);  \
	WIDE_ADD(V6, V7, V8, V9);                                  \
	WIDE_MUL(V6, V7, V2, V3);                                  \
	COPY(constants_third(BX), constants_thirdLo(BX), V8, V9);  \
	WIDE_ADD(V6, V7, V8, V9);                                  \
	WIDE_MUL(V6, V7, V2, V3);                                  \
	WIDE_MUL(V6, V7, V4, V5);                                  \
	WIDE_ADD(V6, V7, V4, V5);                                  \
	COPY(V6, V7, V8, V9);                                      \
	WIDE_ADD(V6, V7, V8, V9);                                  \
	VMULPD  constants_ln2Hi(BX), V1, V8;                       \
	VMULPD  constants_ln2Lo(BX), V1, V9;                       \
	TWO_SUM(V8, V9);                                           \
	WIDE_ADD(V6, V7, V8, V9)

// LOG_TIMES replaces V0 by its logarithm times the wide number at SI.
#define LOG_TIMES \
	WIDE_LOG;                 \
	VBROADCASTSD (SI), V8;    \
	VBROADCASTSD 8(SI), V9;   \
	WIDE_MUL(V6, V7, V8, V9); \
	VMOVUPD      V6, V0

// POWER raises V0 to the powers at SI, and moves SI on.
#define POWER \
	WIDE_LOG;                 \
	VMOVUPD (SI), V8;         \
	ADDQ    $WIDTH, SI;       \
	VXORPD  V9, V9, V9;       \
	WIDE_MUL(V6, V7, V8, V9); \
	VMOVUPD V6, V0;           \
	EXPONENTIAL_OF_SUM(V7)

// EACH_WHOLE applies body to the CX values at DI, a positive multiple of 8.
#define EACH_WHOLE(body) \
loop:                       \
	VMOVUPD (DI), V0;       \
	body;                   \
	VMOVUPD V0, (DI);       \
	ADDQ    $WIDTH, DI;     \
	SUBQ    $(WIDTH/8), CX; \
	JG      loop;           \
	VZEROUPPER
