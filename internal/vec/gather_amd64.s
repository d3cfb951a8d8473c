#include "textflag.h"
#include "loops_amd64.h"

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
	TOTAL(Y2, X2)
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
