#include "textflag.h"

// In the first two kernels n is a positive multiple of 4.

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

// A group of cuts past the end overlaps the one before it.
#define CUTS(cuts, over) \
	CMPQ    AX, R8           \
	CMOVQGT R8, AX           \
	VMOVUPD (SI)(AX*8), cuts \
	VXORPD  over, over, over \
	ADDQ    $4, AX

#define OVER(cuts, over) \
	VSUBPD      cuts, Y12, Y14 \
	VMAXPD      Y11, Y14, Y14  \
	VFMADD231PD Y13, Y14, over

#define LEAST(cuts, over) \
	VMULPD Y12, over, over  \
	VADDPD cuts, over, over \
	VMINPD over, Y10, Y10

#define GROUPS(step) \
	step(Y0, Y1) \
	step(Y2, Y3) \
	step(Y4, Y5) \
	step(Y6, Y7) \
	step(Y8, Y9)

// Five groups of cuts, which is as many as the registers hold, share each pass.
TEXT ·shortTailVector(SB), NOSPLIT, $0-40
	MOVQ x+0(FP), SI
	MOVQ weights+8(FP), DI
	MOVQ n+16(FP), CX
	MOVQ $0x7ff0000000000000, AX
	VMOVQ AX, X10
	VBROADCASTSD X10, Y10
	VXORPD Y11, Y11, Y11
	LEAQ -4(CX), R8
	XORQ AX, AX

pass:
	GROUPS(CUTS)
	XORQ DX, DX

add:
	VBROADCASTSD (SI)(DX*8), Y12
	VBROADCASTSD (DI)(DX*8), Y13
	GROUPS(OVER)
	INCQ         DX
	CMPQ         DX, CX
	JLT          add
	VBROADCASTSD scale+24(FP), Y12
	GROUPS(LEAST)
	CMPQ         AX, CX
	JLT          pass
	VEXTRACTF128 $1, Y10, X0
	VMINPD       X0, X10, X10
	VPERMILPD    $1, X10, X0
	VMINSD       X0, X10, X10
	VMOVSD       X10, ret+32(FP)
	VZEROUPPER
	RET

#define ABOVE(cuts, above) \
	VCMPPD $0x1e, cuts, Y12, Y14 \
	VANDPD Y13, Y14, Y14         \
	VADDPD Y14, above, above

#define LEAST_WITHIN(cuts, above) \
	VCMPPD    $0x12, Y12, above, Y14 \
	VBLENDVPD Y14, cuts, Y10, Y14    \
	VMINPD    Y14, Y10, Y10

// This has the passes of shortTailVector, and adds up weights in place of excesses.
TEXT ·shortCutVector(SB), NOSPLIT, $0-40
	MOVQ x+0(FP), SI
	MOVQ weights+8(FP), DI
	MOVQ n+16(FP), CX
	MOVQ $0x7ff0000000000000, AX
	VMOVQ AX, X10
	VBROADCASTSD X10, Y10
	LEAQ -4(CX), R8
	XORQ AX, AX

pass:
	GROUPS(CUTS)
	XORQ DX, DX

add:
	VBROADCASTSD (SI)(DX*8), Y12
	VBROADCASTSD (DI)(DX*8), Y13
	GROUPS(ABOVE)
	INCQ         DX
	CMPQ         DX, CX
	JLT          add
	VBROADCASTSD mass+24(FP), Y12
	GROUPS(LEAST_WITHIN)
	CMPQ         AX, CX
	JLT          pass
	VEXTRACTF128 $1, Y10, X0
	VMINPD       X0, X10, X10
	VPERMILPD    $1, X10, X0
	VMINSD       X0, X10, X10
	VMOVSD       X10, ret+32(FP)
	VZEROUPPER
	RET

// Here n is a positive multiple of 4.
TEXT ·keepFromVector(SB), NOSPLIT, $0-48
	MOVQ x+0(FP), SI
	MOVQ n+8(FP), CX
	VBROADCASTSD floor+16(FP), Y0
	MOVQ kept+24(FP), R8
	MOVQ table+32(FP), R10
	XORQ R11, R11
	XORQ DX, DX

loop:
	PREFETCHT0 4096(SI)(DX*8)
	VMOVUPD   (SI)(DX*8), Y1
	VCMPPD    $0x1d, Y0, Y1, Y2 // x >= floor
	VMOVMSKPD Y2, AX
	SHLQ      $5, AX
	VMOVDQU   (R10)(AX*1), Y2
	VPERMD    Y1, Y2, Y2
	VMOVUPD   Y2, (R8)(R11*8)
	POPCNTQ   AX, AX
	ADDQ      AX, R11
	ADDQ      $4, DX
	CMPQ      DX, CX
	JLT       loop
	MOVQ      R11, ret+40(FP)
	VZEROUPPER
	RET

// PART appends the values in Z2 under the masks K1 and K2 to less and to more.
#define PART \
	VCOMPRESSPD.Z Z2, K1, Z3     \
	VCOMPRESSPD.Z Z2, K2, Z4     \
	VMOVUPD       Z3, (R8)(R11*8) \
	VMOVUPD       Z4, (R9)(R12*8) \
	KMOVB         K1, AX         \
	KMOVB         K2, BX         \
	POPCNTQ       AX, AX         \
	POPCNTQ       BX, BX         \
	ADDQ          AX, R11        \
	ADDQ          BX, R12

// This uses AVX-512, and n is any positive number.
TEXT ·splitWide(SB), NOSPLIT, $0-64
	MOVQ keys+0(FP), SI
	MOVQ values+8(FP), DI
	MOVQ n+16(FP), CX
	VBROADCASTSD pivot+24(FP), Z0
	MOVQ less+32(FP), R8
	MOVQ more+40(FP), R9
	XORQ R11, R11
	XORQ R12, R12
	XORQ DX, DX
	CMPQ CX, $8
	JLE  last

loop:
	VMOVUPD (SI)(DX*8), Z1
	VMOVUPD (DI)(DX*8), Z2
	VCMPPD  $0x11, Z0, Z1, K1 // key < pivot
	VCMPPD  $0x1e, Z0, Z1, K2 // key > pivot
	PART
	ADDQ    $8, DX
	SUBQ    $8, CX
	CMPQ    CX, $8
	JGT     loop

last:
	MOVQ      $-1, AX
	BZHIQ     CX, AX, AX
	KMOVB     AX, K3
	VMOVUPD.Z (SI)(DX*8), K3, Z1
	VMOVUPD.Z (DI)(DX*8), K3, Z2
	VCMPPD    $0x11, Z0, Z1, K3, K1
	VCMPPD    $0x1e, Z0, Z1, K3, K2
	PART
	MOVQ      R11, nLess+48(FP)
	MOVQ      R12, nMore+56(FP)
	VZEROUPPER
	RET
