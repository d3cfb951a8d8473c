#include "textflag.h"
#include "loops_amd64.h"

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

// Here n is a multiple of 16.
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
	EXTREMES
	VMOVSD       X1, low+16(FP)
	VMOVSD       X2, high+24(FP)
	VTESTPD      Y3, Y3
	SETEQ        ordered+32(FP)
	VZEROUPPER
	RET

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
