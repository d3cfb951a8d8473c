#include "textflag.h"

// In every kernel n is a positive multiple of 4; in dotVector and
// negLogVector, of 16. Long chains run on four vectors at once, to hide latency.

#define NEXT(label) \
	ADDQ $4, DX \
	CMPQ DX, CX \
	JLT  label

#define ACCUMULATE(offset, sum) \
	VMULPD offset(R11), Y8, Y9 \
	VADDPD Y9, sum, sum

TEXT ·combineVector(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ rows+16(FP), SI
	MOVQ stride+24(FP), R8
	MOVQ weights+32(FP), R9
	MOVQ count+40(FP), R10
	VBROADCASTSD bias+48(FP), Y10
	SHLQ $3, R8

wide: // 32 columns at a time
	CMPQ    CX, $32
	JLT     narrow
	VMOVAPD Y10, Y0
	VMOVAPD Y10, Y1
	VMOVAPD Y10, Y2
	VMOVAPD Y10, Y3
	VMOVAPD Y10, Y4
	VMOVAPD Y10, Y5
	VMOVAPD Y10, Y6
	VMOVAPD Y10, Y7
	MOVQ    SI, R11
	XORQ    AX, AX

wideRow:
	VBROADCASTSD (R9)(AX*8), Y8
	ACCUMULATE(0, Y0)
	ACCUMULATE(32, Y1)
	ACCUMULATE(64, Y2)
	ACCUMULATE(96, Y3)
	ACCUMULATE(128, Y4)
	ACCUMULATE(160, Y5)
	ACCUMULATE(192, Y6)
	ACCUMULATE(224, Y7)
	ADDQ    R8, R11
	INCQ    AX
	CMPQ    AX, R10
	JLT     wideRow
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	VMOVUPD Y4, 128(DI)
	VMOVUPD Y5, 160(DI)
	VMOVUPD Y6, 192(DI)
	VMOVUPD Y7, 224(DI)
	ADDQ    $256, DI
	ADDQ    $256, SI
	SUBQ    $32, CX
	JMP     wide

narrow:
	TESTQ   CX, CX
	JZ      done
	VMOVAPD Y10, Y0
	MOVQ    SI, R11
	XORQ    AX, AX

narrowRow:
	VBROADCASTSD (R9)(AX*8), Y8
	ACCUMULATE(0, Y0)
	ADDQ    R8, R11
	INCQ    AX
	CMPQ    AX, R10
	JLT     narrowRow
	VMOVUPD Y0, (DI)
	ADDQ    $32, DI
	ADDQ    $32, SI
	SUBQ    $4, CX
	JMP     narrow

done:
	VZEROUPPER
	RET

#define PRODUCT(offset, sum) \
	VMOVUPD offset(SI)(DX*8), Y4     \
	VMULPD  offset(DI)(DX*8), Y4, Y4 \
	VADDPD  Y4, sum, sum

TEXT ·dotVector(SB), NOSPLIT, $0-32
	MOVQ   x+0(FP), SI
	MOVQ   y+8(FP), DI
	MOVQ   n+16(FP), CX
	MOVQ   sums+24(FP), R8
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	XORQ   DX, DX

loop:
	PRODUCT(0, Y0)
	PRODUCT(32, Y1)
	PRODUCT(64, Y2)
	PRODUCT(96, Y3)
	ADDQ    $12, DX
	NEXT(loop)
	VMOVUPD Y0, (R8)
	VMOVUPD Y1, 32(R8)
	VMOVUPD Y2, 64(R8)
	VMOVUPD Y3, 96(R8)
	VZEROUPPER
	RET

TEXT ·mulVector(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ y+16(FP), R8
	MOVQ n+24(FP), CX
	XORQ DX, DX

loop:
	VMOVUPD (SI)(DX*8), Y0
	VMULPD  (R8)(DX*8), Y0, Y0
	VMOVUPD Y0, (DI)(DX*8)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·sqrtVector(SB), NOSPLIT, $0-16
	MOVQ x+0(FP), SI
	MOVQ n+8(FP), CX
	XORQ DX, DX

loop:
	VSQRTPD (SI)(DX*8), Y0
	VMOVUPD Y0, (SI)(DX*8)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·softAbsVector(SB), NOSPLIT, $0-24
	MOVQ x+0(FP), SI
	MOVQ n+8(FP), CX
	VBROADCASTSD one+16(FP), Y1
	XORQ DX, DX

loop:
	VMOVUPD (SI)(DX*8), Y0
	VMULPD  Y0, Y0, Y0
	VADDPD  Y1, Y0, Y0
	VSQRTPD Y0, Y0
	VMOVUPD Y0, (SI)(DX*8)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·addClippedVector(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
	VBROADCASTSD factor+24(FP), Y1
	VBROADCASTSD low+32(FP), Y2
	VBROADCASTSD high+40(FP), Y3
	XORQ DX, DX

loop: // a NaN in x passes through both comparisons
	VMAXPD  (SI)(DX*8), Y2, Y0
	VMINPD  Y0, Y3, Y0
	VMULPD  Y1, Y0, Y0
	VADDPD  (DI)(DX*8), Y0, Y0
	VMOVUPD Y0, (DI)(DX*8)
	NEXT(loop)
	VZEROUPPER
	RET

// Here n is any number from 4. The last four elements are taken first, and some of them again.
TEXT ·rangeVector(SB), NOSPLIT, $0-33
	MOVQ    x+0(FP), SI
	MOVQ    n+8(FP), CX
	VMOVUPD -32(SI)(CX*8), Y1
	VMOVAPD Y1, Y2
	VCMPPD  $3, Y1, Y1, Y3
	ANDQ    $-4, CX
	XORQ    DX, DX
	LEAQ    -16(CX), BX

wide:
	CMPQ    DX, BX
	JGE     loop
	VMOVUPD (SI)(DX*8), Y4
	VMOVUPD 32(SI)(DX*8), Y5
	VMOVUPD 64(SI)(DX*8), Y6
	VMOVUPD 96(SI)(DX*8), Y7
	VCMPPD  $3, Y4, Y5, Y8
	VCMPPD  $3, Y6, Y7, Y9
	VORPD   Y8, Y9, Y8
	VORPD   Y8, Y3, Y3
	VMINPD  Y4, Y5, Y8
	VMINPD  Y6, Y7, Y9
	VMINPD  Y8, Y9, Y8
	VMINPD  Y8, Y1, Y1
	VMAXPD  Y4, Y5, Y8
	VMAXPD  Y6, Y7, Y9
	VMAXPD  Y8, Y9, Y8
	VMAXPD  Y8, Y2, Y2
	ADDQ    $16, DX
	JMP     wide

loop:
	VMOVUPD   (SI)(DX*8), Y0
	VMINPD    Y0, Y1, Y1
	VMAXPD    Y0, Y2, Y2
	VCMPPD    $3, Y0, Y0, Y0
	VORPD     Y0, Y3, Y3
	NEXT(loop)
	VEXTRACTF128 $1, Y1, X4
	VEXTRACTF128 $1, Y2, X5
	VMINPD       X4, X1, X1
	VMAXPD       X5, X2, X2
	VPERMILPD    $1, X1, X4
	VPERMILPD    $1, X2, X5
	VMINSD       X4, X1, X1
	VMAXSD       X5, X2, X2
	VMOVSD       X1, low+16(FP)
	VMOVSD       X2, high+24(FP)
	VTESTPD      Y3, Y3
	SETEQ        ordered+32(FP)
	VZEROUPPER
	RET

// FOUR applies a step to four vectors, each with an offset and its own registers.
#define FOUR(step) \
	step(0, Y0, Y1, Y2)  \
	step(32, Y3, Y4, Y5) \
	step(64, Y6, Y7, Y8) \
	step(96, Y9, Y10, Y11)

#define SCALED(offset, t) \
	VMOVUPD offset(SI)(DX*8), t \
	VSUBPD  Y14, t, t           \
	VMULPD  Y15, t, t

#define BEGIN(offset, twice, this, last) \
	SCALED(offset, twice)      \
	VADDPD  twice, twice, twice \
	VMOVAPD Y12, this           \
	VXORPD  last, last, last

#define TERM(offset, twice, this, last) \
	VSUBPD  last, Y12, Y13    \
	VMOVAPD this, last        \
	VMULPD  twice, this, this \
	VADDPD  Y13, this, this

#define FINISH(offset, t, this, last) \
	SCALED(offset, t)         \
	TERM(offset, t, this, last) \
	VMOVUPD this, offset(DI)(DX*8)

#define ONE(step) step(0, Y0, Y1, Y2)

#define CLENSHAW(each, term, finish) \
	VBROADCASTSD (R8)(R9*8), Y12 \
	each(BEGIN)                  \
	MOVQ R9, AX                  \
term:                            \
	DECQ AX                      \
	VBROADCASTSD (R8)(AX*8), Y12 \
	JZ   finish                  \
	each(TERM)                   \
	JMP  term                    \
finish:                          \
	each(FINISH)

TEXT ·chebyshevVector(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
	VBROADCASTSD centre+24(FP), Y14
	VBROADCASTSD scale+32(FP), Y15
	MOVQ coefficients+40(FP), R8
	MOVQ top+48(FP), R9
	XORQ DX, DX
	LEAQ -16(CX), BX

wide:
	CMPQ DX, BX
	JGT  narrow
	CLENSHAW(FOUR, wideTerm, wideFinish)
	ADDQ $16, DX
	JMP  wide

narrow:
	CMPQ DX, CX
	JGE  done
	CLENSHAW(ONE, narrowTerm, narrowFinish)
	ADDQ $4, DX
	JMP  narrow

done:
	VZEROUPPER
	RET

TEXT ·uniformVector(SB), NOSPLIT, $0-40
	MOVQ    dst+0(FP), DI
	MOVQ    n+8(FP), CX
	MOVQ    words+16(FP), SI
	VBROADCASTSD one+24(FP), Y8
	VBROADCASTSD offset+32(FP), Y9
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	VMOVDQU 64(SI), Y2
	VMOVDQU 96(SI), Y3
	XORQ    DX, DX

loop:
	VPADDQ  Y0, Y3, Y4
	VPSRLQ  $12, Y4, Y4
	VPOR    Y8, Y4, Y4
	VSUBPD  Y9, Y4, Y4
	VMOVUPD Y4, (DI)(DX*8)
	VPSLLQ  $17, Y1, Y5
	VPXOR   Y0, Y2, Y2
	VPXOR   Y1, Y3, Y3
	VPXOR   Y2, Y1, Y1
	VPXOR   Y3, Y0, Y0
	VPXOR   Y5, Y2, Y2
	VPSLLQ  $45, Y3, Y5
	VPSRLQ  $19, Y3, Y3
	VPOR    Y5, Y3, Y3
	NEXT(loop)
	VMOVDQU Y0, (SI)
	VMOVDQU Y1, 32(SI)
	VMOVDQU Y2, 64(SI)
	VMOVDQU Y3, 96(SI)
	VZEROUPPER
	RET

// REDUCE leaves -e log 2 in place of x, and minus the series' argument on the stack.
#define REDUCE \
	VMOVUPD (SI)(DX*8), Y0 \
	VPADDQ  Y11, Y0, Y1    \
	VPSRLQ  $52, Y1, Y1    \
	VPSLLQ  $52, Y1, Y2    \
	VPSUBQ  Y2, Y0, Y0     \
	VPADDQ  Y14, Y0, Y0    \
	VPOR    Y12, Y1, Y1    \
	VSUBPD  Y1, Y13, Y1    \
	VMULPD  Y15, Y1, Y1    \
	VMOVUPD Y1, (SI)(DX*8) \
	VSUBPD  Y0, Y14, Y2    \
	VADDPD  Y14, Y0, Y0    \
	VDIVPD  Y0, Y2, Y2     \
	VMOVUPD Y2, (DI)(DX*8)

#define POWERS(offset, z, a, b) \
	VMOVUPD offset(DI)(DX*8), z \
	VMULPD  z, z, z             \
	VMULPD  z, z, z             \
	VMOVAPD Y12, a              \
	VMOVAPD Y13, b

// One step of Horner's rule on the even terms, in a, and the odd ones, in b.
#define HORNER(offset, z, a, b) \
	VFMADD213PD Y12, z, a \
	VFMADD213PD Y13, z, b

#define COMBINE(offset, z, a, b) \
	VMOVUPD     offset(DI)(DX*8), Y12    \
	VMULPD      Y12, Y12, z              \
	VFMADD213PD a, z, b                  \
	VFMADD213PD offset(SI)(DX*8), Y12, b \
	VMOVUPD     b, offset(SI)(DX*8)

#define WITH_TERMS(even, odd, step) \
	VMOVUPD even(R8), Y12 \
	VMOVUPD odd(R8), Y13  \
	FOUR(step)

// Here n is at most 256. The divisions have a pass of their own, so that the series does not wait for
// them and its terms are loaded once for four vectors. That is a tenth faster than one pass.
TEXT ·negLogVector(SB), 0, $2080-24
	MOVQ    x+0(FP), SI
	MOVQ    n+8(FP), CX
	MOVQ    terms+16(FP), R8
	LEAQ    31(SP), DI
	ANDQ    $-32, DI
	VMOVUPD (R8), Y11
	VMOVUPD 32(R8), Y12
	VMOVUPD 64(R8), Y13
	VMOVUPD 96(R8), Y14
	VMOVUPD 128(R8), Y15
	XORQ    DX, DX

reduce:
	REDUCE
	NEXT(reduce)
	XORQ DX, DX

series:
	WITH_TERMS(416, 448, POWERS)
	WITH_TERMS(352, 384, HORNER)
	WITH_TERMS(288, 320, HORNER)
	WITH_TERMS(224, 256, HORNER)
	WITH_TERMS(160, 192, HORNER)
	FOUR(COMBINE)
	ADDQ $12, DX
	NEXT(series)
	VZEROUPPER
	RET

// The last element is asked for by itself, so that rows of one length take the same branches.
TEXT ·prefetchRow(SB), NOSPLIT, $0-24
	MOVQ weights+0(FP), SI
	MOVQ index+8(FP), DI
	MOVQ n+16(FP), CX
	XORQ DX, DX

line:
	PREFETCHNTA (DI)(DX*4)
	PREFETCHNTA (SI)(DX*8)
	ADDQ       $8, DX
	CMPQ       DX, CX
	JLT        line
	PREFETCHNTA -4(DI)(CX*4)
	PREFETCHNTA -8(SI)(CX*8)
	RET

TEXT ·prefetchAt(SB), NOSPLIT, $0-24
	MOVQ index+0(FP), DI
	MOVQ x+8(FP), R8
	MOVQ n+16(FP), CX
	XORQ DX, DX

loop:
	MOVL       (DI)(DX*4), AX
	MOVL       4(DI)(DX*4), BX
	MOVL       8(DI)(DX*4), R9
	MOVL       12(DI)(DX*4), R10
	PREFETCHT0 (R8)(AX*8)
	PREFETCHT0 (R8)(BX*8)
	PREFETCHT0 (R8)(R9*8)
	PREFETCHT0 (R8)(R10*8)
	NEXT(loop)
	RET

// Four plain loads beat the gather instruction on most processors.
#define GATHER \
	MOVL        (DI)(DX*4), AX     \
	MOVL        4(DI)(DX*4), BX    \
	MOVL        8(DI)(DX*4), R9    \
	MOVL        12(DI)(DX*4), R10  \
	VMOVSD      (R8)(AX*8), X0     \
	VMOVHPD     (R8)(BX*8), X0, X0 \
	VMOVSD      (R8)(R9*8), X1     \
	VMOVHPD     (R8)(R10*8), X1, X1 \
	VINSERTF128 $1, X1, Y0, Y0

TEXT ·gatherDotVector(SB), NOSPLIT, $0-40
	MOVQ   weights+0(FP), SI
	MOVQ   index+8(FP), DI
	MOVQ   x+16(FP), R8
	MOVQ   n+24(FP), CX
	VXORPD Y2, Y2, Y2
	XORQ   DX, DX

loop:
	GATHER
	VMULPD       (SI)(DX*8), Y0, Y0
	VADDPD       Y0, Y2, Y2
	NEXT(loop)
	VEXTRACTF128 $1, Y2, X0
	VADDPD       X0, X2, X2
	VPERMILPD    $1, X2, X0
	VADDSD       X0, X2, X2
	VMOVSD       X2, ret+32(FP)
	VZEROUPPER
	RET

TEXT ·gatherVector(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), SI
	MOVQ index+8(FP), DI
	MOVQ x+16(FP), R8
	MOVQ n+24(FP), CX
	VBROADCASTSD factor+32(FP), Y2
	VBROADCASTSD bias+40(FP), Y3
	XORQ DX, DX

loop:
	GATHER
	VMULPD  Y2, Y0, Y0
	VADDPD  Y3, Y0, Y0
	VMOVUPD Y0, (SI)(DX*8)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·fillVector(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), CX
	VBROADCASTSD value+16(FP), Y0
	XORQ DX, DX

loop:
	VMOVUPD Y0, (DI)(DX*8)
	NEXT(loop)
	VZEROUPPER
	RET

#define TOTAL(wide, narrow) \
	VEXTRACTF128 $1, wide, X0       \
	VADDPD       X0, narrow, narrow \
	VPERMILPD    $1, narrow, X0     \
	VADDSD       X0, narrow, narrow

TEXT ·tailVector(SB), NOSPLIT, $0-56
	MOVQ   x+0(FP), SI
	MOVQ   weights+8(FP), DI
	MOVQ   n+16(FP), CX
	VBROADCASTSD cut+24(FP), Y8
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	XORQ   DX, DX

loop:
	VMOVUPD (SI)(DX*8), Y0
	VMOVUPD (DI)(DX*8), Y1
	VCMPPD  $0x1e, Y8, Y0, Y2 // x > cut
	VCMPPD  $0x1d, Y8, Y0, Y3 // x >= cut
	VSUBPD  Y8, Y0, Y0
	VMAXPD  Y0, Y7, Y0
	VMULPD  Y1, Y0, Y0
	VANDPD  Y1, Y2, Y2
	VANDPD  Y1, Y3, Y3
	VADDPD  Y0, Y4, Y4
	VADDPD  Y2, Y5, Y5
	VADDPD  Y3, Y6, Y6
	NEXT(loop)
	TOTAL(Y4, X4)
	TOTAL(Y5, X5)
	TOTAL(Y6, X6)
	VMOVSD  X4, excess+32(FP)
	VMOVSD  X5, above+40(FP)
	VMOVSD  X6, atLeast+48(FP)
	VZEROUPPER
	RET

TEXT ·tailWeightsVector(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ weights+16(FP), R8
	MOVQ n+24(FP), CX
	VBROADCASTSD cut+32(FP), Y8
	VBROADCASTSD atCut+40(FP), Y9
	VBROADCASTSD aboveCut+48(FP), Y10
	XORQ DX, DX

loop:
	VMOVUPD (SI)(DX*8), Y0
	VCMPPD  $0, Y8, Y0, Y1    // x == cut
	VCMPPD  $0x1e, Y8, Y0, Y2 // x > cut
	VANDPD  Y9, Y1, Y1
	VANDPD  Y10, Y2, Y2
	VORPD   Y1, Y2, Y0
	VMULPD  (R8)(DX*8), Y0, Y0
	VMOVUPD Y0, (DI)(DX*8)
	NEXT(loop)
	VZEROUPPER
	RET

TEXT ·rowDotsVector(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), R11
	MOVQ spans+8(FP), R12
	MOVQ rows+16(FP), R13
	MOVQ index+24(FP), DI
	MOVQ weights+32(FP), SI
	MOVQ x+40(FP), R8

row:
	MOVL   (R12), DX
	MOVL   4(R12), CX
	VXORPD Y2, Y2, Y2
	CMPQ   DX, CX
	JGE    total

loop:
	GATHER
	VCVTPS2PD (SI)(DX*4), Y1
	VMULPD    Y1, Y0, Y0
	VADDPD    Y0, Y2, Y2
	NEXT(loop)

total:
	TOTAL(Y2, X2)
	VMOVSD X2, (R11)
	ADDQ   $8, R11
	ADDQ   $8, R12
	DECQ   R13
	JNZ    row
	VZEROUPPER
	RET
