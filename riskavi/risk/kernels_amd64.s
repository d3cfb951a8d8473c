#include "textflag.h"

// In both kernels n is a positive multiple of 4.

TEXT ·splitVector(SB), NOSPLIT, $0-72
	MOVQ keys+0(FP), SI
	MOVQ values+8(FP), DI
	MOVQ n+16(FP), CX
	VBROADCASTSD pivot+24(FP), Y0
	MOVQ less+32(FP), R8
	MOVQ more+40(FP), R9
	MOVQ table+48(FP), R10
	XORQ R11, R11
	XORQ R12, R12
	XORQ DX, DX

loop:
	VMOVUPD   (SI)(DX*8), Y1
	VMOVUPD   (DI)(DX*8), Y2
	VCMPPD    $0x11, Y0, Y1, Y3 // key < pivot
	VCMPPD    $0x1e, Y0, Y1, Y4 // key > pivot
	VMOVMSKPD Y3, AX
	VMOVMSKPD Y4, BX
	SHLQ      $5, AX
	SHLQ      $5, BX
	VMOVDQU   (R10)(AX*1), Y3
	VMOVDQU   (R10)(BX*1), Y4
	VPERMD    Y2, Y3, Y3
	VPERMD    Y2, Y4, Y4
	VMOVUPD   Y3, (R8)(R11*8)
	VMOVUPD   Y4, (R9)(R12*8)
	POPCNTQ   AX, AX
	POPCNTQ   BX, BX
	ADDQ      AX, R11
	ADDQ      BX, R12
	ADDQ      $4, DX
	CMPQ      DX, CX
	JLT       loop
	MOVQ      R11, nLess+56(FP)
	MOVQ      R12, nMore+64(FP)
	VZEROUPPER
	RET

TEXT ·excessVector(SB), NOSPLIT, $0-40
	MOVQ x+0(FP), SI
	MOVQ weights+8(FP), DI
	MOVQ n+16(FP), CX
	VBROADCASTSD level+24(FP), Y0
	MOVQ sums+32(FP), R8
	VXORPD Y1, Y1, Y1
	XORQ DX, DX

loop:
	VMOVUPD (SI)(DX*8), Y2
	VSUBPD  Y0, Y2, Y2
	TESTQ   DI, DI
	JZ      add
	VMULPD  (DI)(DX*8), Y2, Y2

add:
	VADDPD  Y2, Y1, Y1
	ADDQ    $4, DX
	CMPQ    DX, CX
	JLT     loop
	VMOVUPD Y1, (R8)
	VZEROUPPER
	RET

TEXT ·shortTailVector(SB), NOSPLIT, $0-40
	MOVQ x+0(FP), SI
	MOVQ weights+8(FP), DI
	MOVQ n+16(FP), CX
	VBROADCASTSD scale+24(FP), Y5
	VXORPD Y7, Y7, Y7
	LEAQ -4(CX), R8
	XORQ AX, AX

group:
	// The last group overlaps the one before it.
	CMPQ    AX, R8
	CMOVQGT R8, AX
	VMOVUPD (SI)(AX*8), Y0
	VXORPD  Y1, Y1, Y1
	XORQ    DX, DX

add:
	VBROADCASTSD (SI)(DX*8), Y2
	VBROADCASTSD (DI)(DX*8), Y3
	VSUBPD       Y0, Y2, Y2
	VMAXPD       Y7, Y2, Y2
	VMULPD       Y3, Y2, Y2
	VADDPD       Y2, Y1, Y1
	INCQ         DX
	CMPQ         DX, CX
	JLT          add
	VMULPD       Y5, Y1, Y1
	VADDPD       Y0, Y1, Y1
	TESTQ        AX, AX
	JNZ          keep
	VMOVAPD      Y1, Y6

keep:
	VMINPD       Y1, Y6, Y6
	ADDQ         $4, AX
	CMPQ         AX, CX
	JLT          group
	VEXTRACTF128 $1, Y6, X0
	VMINPD       X0, X6, X6
	VPERMILPD    $1, X6, X0
	VMINSD       X0, X6, X6
	VMOVSD       X6, ret+32(FP)
	VZEROUPPER
	RET
