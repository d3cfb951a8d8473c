#include "textflag.h"
#include "loops_amd64.h"

// These kernels use AVX-512. Together with that of package risk, they make a solve on
// independent draws a third faster on Zen 5.

// XOSHIRO writes the next four words of the generator in Y0 to Y3.
#define XOSHIRO(words) \
	VPADDQ     Y0, Y3, words     \
	VPSLLQ     $17, Y1, Y7       \
	VPXOR      Y1, Y3, Y3        \
	VPTERNLOGQ $0x96, Y0, Y2, Y1 \
	VPTERNLOGQ $0x96, Y0, Y7, Y2 \
	VPXOR      Y3, Y0, Y0        \
	VPROLQ     $45, Y3, Y3

#define HORNER(even, odd) \
	VFMADD213PD even, Z7, Z8 \
	VFMADD213PD odd, Z7, Z9

// This is uniformVector and then negLogVector, for a positive multiple of 8. In one loop, the
// logarithms fill the time in which the generator waits for its last step.
TEXT ·expWide(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ n+8(FP), CX
	MOVQ words+16(FP), SI
	MOVQ terms+24(FP), R8
	VBROADCASTSD offset+32(FP), Z10
	VBROADCASTSD (R8), Z11
	VBROADCASTSD 32(R8), Z12
	VBROADCASTSD 64(R8), Z13
	VBROADCASTSD 96(R8), Z14
	VBROADCASTSD 128(R8), Z15
	VBROADCASTSD 160(R8), Z16
	VBROADCASTSD 192(R8), Z17
	VBROADCASTSD 224(R8), Z18
	VBROADCASTSD 256(R8), Z19
	VBROADCASTSD 288(R8), Z20
	VBROADCASTSD 320(R8), Z21
	VBROADCASTSD 352(R8), Z22
	VBROADCASTSD 384(R8), Z23
	VBROADCASTSD 416(R8), Z24
	VBROADCASTSD 448(R8), Z25
	LOAD_WORDS
	XORQ    DX, DX

loop:
	XOSHIRO(Y4)
	XOSHIRO(Y5)
	VINSERTI64X4 $1, Y5, Z4, Z4
	VPSRLQ       $12, Z4, Z4
	VPORQ        Z14, Z4, Z4
	VSUBPD       Z10, Z4, Z4 // uniform

	VPADDQ Z11, Z4, Z5
	VPSRLQ $52, Z5, Z5
	VPSLLQ $52, Z5, Z6
	VPSUBQ Z6, Z4, Z4
	VPADDQ Z14, Z4, Z4 // m
	VPORQ  Z12, Z5, Z5
	VSUBPD Z5, Z13, Z5
	VMULPD Z15, Z5, Z5 // -e log 2
	VSUBPD Z4, Z14, Z6
	VADDPD Z14, Z4, Z4
	VDIVPD Z4, Z6, Z4  // -s

	VMULPD      Z4, Z4, Z6
	VMULPD      Z6, Z6, Z7
	VMOVAPD     Z24, Z8
	VMOVAPD     Z25, Z9
	HORNER(Z22, Z23)
	HORNER(Z20, Z21)
	HORNER(Z18, Z19)
	HORNER(Z16, Z17)
	VFMADD213PD Z8, Z6, Z9
	VFMADD213PD Z5, Z4, Z9
	VMOVUPD     Z9, (DI)(DX*8)
	ADDQ        $8, DX
	CMPQ        DX, CX
	JLT         loop
	STORE_WORDS
	VZEROUPPER
	RET

// Here n is any number from 32. The last round goes back to end at n, and takes some elements again.
TEXT ·rangeWide(SB), NOSPLIT, $0-33
	MOVQ    x+0(FP), SI
	MOVQ    n+8(FP), CX
	LEAQ    -256(SI)(CX*8), BX
	VMOVUPD (SI), Z1
	VMOVAPD Z1, Z2
	KXNORB  K1, K1, K1
	KXNORB  K2, K2, K2

loop:
	CMPQ    SI, BX
	CMOVQHI BX, SI
	VMOVUPD (SI), Z4
	VMOVUPD 64(SI), Z5
	VMOVUPD 128(SI), Z6
	VMOVUPD 192(SI), Z7
	VCMPPD  $7, Z4, Z5, K1, K1 // ordered
	VCMPPD  $7, Z6, Z7, K2, K2
	VMINPD  Z4, Z5, Z8
	VMINPD  Z6, Z7, Z9
	VMINPD  Z8, Z9, Z8
	VMINPD  Z8, Z1, Z1
	VMAXPD  Z4, Z5, Z8
	VMAXPD  Z6, Z7, Z9
	VMAXPD  Z8, Z9, Z8
	VMAXPD  Z8, Z2, Z2
	LEAQ    256(SI), SI
	JCS     loop

	VEXTRACTF64X4 $1, Z1, Y4
	VEXTRACTF64X4 $1, Z2, Y5
	VMINPD        Y4, Y1, Y1
	VMAXPD        Y5, Y2, Y2
	EXTREMES
	VMOVSD        X1, low+16(FP)
	VMOVSD        X2, high+24(FP)
	KANDB         K1, K2, K1
	KORTESTB      K1, K1
	SETCS         ordered+32(FP)
	VZEROUPPER
	RET

#define FOUR_WIDE(step) \
	step(0, Z0, Z1, Z2, Z16)   \
	step(64, Z3, Z4, Z5, Z17)  \
	step(128, Z6, Z7, Z8, Z18) \
	step(192, Z9, Z10, Z11, Z19)

#define BEGIN(offset, twice, this, last, t) \
	VMOVUPD offset(SI)(DX*8), t \
	VSUBPD  Z14, t, t           \
	VMULPD  Z15, t, t           \
	VADDPD  t, t, twice         \
	VMOVAPD Z12, this           \
	VXORPD  last, last, last

#define TERM(offset, twice, this, last, t) \
	VSUBPD  last, Z12, Z13    \
	VMOVAPD this, last        \
	VMULPD  twice, this, this \
	VADDPD  Z13, this, this

#define FINISH(offset, twice, this, last, t) \
	TERM(offset, t, this, last, t) \
	VMOVUPD this, offset(DI)(DX*8)

// Here n is a positive multiple of 32.
TEXT ·chebyshevWide(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ n+16(FP), CX
	VBROADCASTSD centre+24(FP), Z14
	VBROADCASTSD scale+32(FP), Z15
	MOVQ coefficients+40(FP), R8
	MOVQ top+48(FP), R9
	XORQ DX, DX

loop:
	VBROADCASTSD (R8)(R9*8), Z12
	FOUR_WIDE(BEGIN)
	MOVQ R9, AX

term:
	DECQ AX
	VBROADCASTSD (R8)(AX*8), Z12
	JZ   finish
	FOUR_WIDE(TERM)
	JMP  term

finish:
	FOUR_WIDE(FINISH)
	ADDQ $32, DX
	CMPQ DX, CX
	JLT  loop
	VZEROUPPER
	RET

// Here n is any number from 32. The ends are written first, so that the rest can keep to whole cache lines.
TEXT ·fillWide(SB), NOSPLIT, $0-24
	MOVQ    dst+0(FP), DI
	MOVQ    n+8(FP), CX
	VBROADCASTSD value+16(FP), Z0
	LEAQ    -64(DI)(CX*8), BX
	VMOVUPD Z0, (DI)
	VMOVUPD Z0, (BX)
	ADDQ    $64, DI
	ANDQ    $-64, DI

loop:
	VMOVUPD Z0, (DI)
	ADDQ    $64, DI
	CMPQ    DI, BX
	JCS     loop
	VZEROUPPER
	RET
