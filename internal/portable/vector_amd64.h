// The arithmetic of the vector code, once for both widths. It repeats the
// scalar functions operation for operation, and fuses nothing.
//
// The including file defines the registers V0 to V12, the bitwise operations
// AND, ANDNOT and OR, and the comparisons ABOVE, SELECT and JUMP_IF_NONE.
// BX points to the constants.

#define LOG(i) (constants_log+64*(i-1))(BX)
#define EXP(i) (constants_exp+64*(i-3))(BX)

// STEP is one step of Horner's rule: sum = sum·x + c.
#define STEP(c, x, sum) \
	VMULPD x, sum, sum; \
	VADDPD c, sum, sum

// DECOMPOSE takes x in V0 and leaves f in V0 and k in V1. Or-ing an integer
// into 2^52 converts it without the instruction that AVX2 lacks.
#define DECOMPOSE \
	VPADDQ constants_toSqrtHalf(BX), V0, V0;   \
	VPSRLQ $52, V0, V1;                        \
	OR     constants_twoTo52(BX), V1, V1;      \
	VSUBPD constants_exponentBias(BX), V1, V1; \
	AND    constants_fraction(BX), V0, V0;     \
	VPADDQ constants_sqrtHalf(BX), V0, V0;     \
	VSUBPD constants_one(BX), V0, V0

// LOGARITHM replaces V0 by its logarithm, using V1 to V6: k, s, z, w, odd and even.
#define LOGARITHM \
	DECOMPOSE;                          \
	VADDPD constants_two(BX), V0, V2;   \
	VDIVPD V2, V0, V2;                  \
	VMULPD V2, V2, V3;                  \
	VMULPD V3, V3, V4;                  \
	VMULPD LOG(7), V4, V5;              \
	VMULPD LOG(6), V4, V6;              \
	VADDPD LOG(5), V5, V5;              \
	VADDPD LOG(4), V6, V6;              \
	STEP(LOG(3), V4, V5);               \
	STEP(LOG(2), V4, V6);               \
	STEP(LOG(1), V4, V5);               \
	VMULPD V4, V6, V6;                  \
	STEP(V6, V3, V5);                   \
	VMULPD constants_half(BX), V0, V3;  \
	VMULPD V0, V3, V3;                  \
	VADDPD V3, V5, V5;                  \
	VMULPD constants_ln2Lo(BX), V1, V4; \
	STEP(V4, V2, V5);                   \
	VSUBPD V3, V5, V5;                  \
	VADDPD V5, V0, V0;                  \
	VMULPD constants_ln2Hi(BX), V1, V1; \
	VADDPD V1, V0, V0

// SCALED_LOG replaces V0 by V12·log(V10 + V11·V0).
#define SCALED_LOG \
	STEP(V10, V11, V0); \
	LOGARITHM;          \
	VMULPD V12, V0, V0

// EXPONENTIAL_OF_SUM replaces V0 by the exponential of V0 + tail, using V1 to V6: k, low, r, z, odd
// and even. Clamping the argument lets the final products overflow and underflow
// by themselves.
#define EXPONENTIAL_OF_SUM(tail) \
	VMINPD constants_overflow(BX), V0, V0;   \
	VMAXPD constants_underflow(BX), V0, V0;  \
	VMULPD constants_log2E(BX), V0, V1;      \
	VADDPD constants_rounder(BX), V1, V1;    \
	VSUBPD constants_rounder(BX), V1, V2;    \
	VMULPD constants_ln2Hi(BX), V2, V3;      \
	VSUBPD V3, V0, V0;                       \
	VMULPD constants_ln2Lo(BX), V2, V2;      \
	VSUBPD tail, V2, V2;                     \
	VSUBPD V2, V0, V3;                       \
	VMULPD V3, V3, V4;                       \
	VMULPD EXP(11), V4, V5;                  \
	VMULPD EXP(12), V4, V6;                  \
	VADDPD EXP(9), V5, V5;                   \
	VADDPD EXP(10), V6, V6;                  \
	STEP(EXP(7), V4, V5);                    \
	STEP(EXP(8), V4, V6);                    \
	STEP(EXP(5), V4, V5);                    \
	STEP(EXP(6), V4, V6);                    \
	STEP(EXP(3), V4, V5);                    \
	STEP(EXP(4), V4, V6);                    \
	STEP(V5, V3, V6);                        \
	STEP(constants_half(BX), V3, V6);        \
	VMULPD V4, V6, V6;                       \
	VSUBPD V2, V6, V6;                       \
	VADDPD V6, V0, V0;                       \
	VADDPD constants_one(BX), V0, V0;        \
	VPSUBQ constants_doubleBias(BX), V1, V1; \
	VPSRLQ $1, V1, V2;                       \
	VPSUBQ V2, V1, V1;                       \
	VPSLLQ $52, V2, V2;                      \
	VPSLLQ $52, V1, V1;                      \
	VMULPD V2, V0, V0;                       \
	VMULPD V1, V0, V0

#define EXPONENTIAL EXPONENTIAL_OF_SUM(constants_zero(BX))

#define STEP_BOTH(table, i) \
	STEP((table+64*i)(BX), V1, V2); \
	STEP((table+64*(8+i))(BX), V1, V3)

// RATIONAL sets result to a table's rational function of V1, using V2 and V3.
#define RATIONAL(table, result) \
	VMOVUPD (table+64*7)(BX), V2;  \
	VMOVUPD (table+64*15)(BX), V3; \
	STEP_BOTH(table, 6);           \
	STEP_BOTH(table, 5);           \
	STEP_BOTH(table, 4);           \
	STEP_BOTH(table, 3);           \
	STEP_BOTH(table, 2);           \
	STEP_BOTH(table, 1);           \
	STEP_BOTH(table, 0);           \
	VDIVPD  V3, V2, result

// NORMAL_QUANTILE replaces V0 by its normal quantile, using V1 to V9: V7 holds
// p - ½, V8 the centre's result and V9 the sign bit. Both the centre and the tail
// are computed for every lane, since most vectors need both; the far tail is rare.
#define NORMAL_QUANTILE(skip) \
	VSUBPD  constants_half(BX), V0, V7;         \
	VMULPD  V7, V7, V2;                         \
	VMOVUPD constants_centreEndSquared(BX), V1; \
	VSUBPD  V2, V1, V1;                         \
	RATIONAL(constants_centre, V8);             \
	VMULPD  V7, V8, V8;                         \
	VMOVUPD constants_one(BX), V1;              \
	VSUBPD  V0, V1, V1;                         \
	VMINPD  V1, V0, V0;                         \
	LOGARITHM;                                  \
	VMOVUPD constants_signBit(BX), V9;          \
	ANDNOT  V0, V9, V0;                         \
	VSQRTPD V0, V4;                             \
	VSUBPD  constants_tailStart(BX), V4, V1;    \
	RATIONAL(constants_tail, V0);               \
	ABOVE(constants_farStart(BX), V4);          \
	JUMP_IF_NONE(skip);                         \
	VSUBPD  constants_farStart(BX), V4, V1;     \
	RATIONAL(constants_farTail, V5);            \
	SELECT(V5, V0, V0);                         \
skip:                                           \
	AND     V7, V9, V1;                         \
	OR      V1, V0, V0;                         \
	ANDNOT  V7, V9, V7;                         \
	ABOVE(constants_centreEnd(BX), V7);         \
	SELECT(V0, V8, V0)
