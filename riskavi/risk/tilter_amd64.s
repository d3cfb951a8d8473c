#include "textflag.h"

// TERM is one step of Horner's rule: q = q * r + the entry of expTable at an offset.
#define TERM(offset) VBROADCASTSD offset(R8), Y4; VFMADD213PD Y4, Y1, Y3

// n is a positive multiple of 4. tiltedSums has the same steps in Go.
TEXT ·tiltVector(SB), NOSPLIT, $0-72
	MOVQ costs+0(FP), SI
	MOVQ weights+8(FP), DI
	MOVQ out+16(FP), R9
	MOVQ n+24(FP), CX
	VBROADCASTSD top+32(FP), Y12
	VBROADCASTSD inverse+40(FP), Y13
	VBROADCASTSD rate+48(FP), Y14
	MOVQ table+56(FP), R8
	VXORPD Y7, Y7, Y7
	VXORPD Y8, Y8, Y8
	VXORPD Y9, Y9, Y9
	VXORPD Y10, Y10, Y10
	VXORPD Y11, Y11, Y11
	XORQ DX, DX

loop:
	VMOVUPD      (SI)(DX*8), Y0
	VSUBPD       Y12, Y0, Y0
	VMULPD       Y13, Y0, Y0       // x
	VMULPD       Y14, Y0, Y1
	VBROADCASTSD (R8), Y4
	VMAXPD       Y4, Y1, Y1        // y
	VCMPPD       $0x1e, Y4, Y1, Y6 // y > leastExponent
	VBROADCASTSD 8(R8), Y2
	VBROADCASTSD 16(R8), Y4
	VFMADD213PD  Y4, Y1, Y2        // rounded
	VSUBPD       Y4, Y2, Y3        // k
	VBROADCASTSD 24(R8), Y4
	VFMADD231PD  Y4, Y3, Y1
	VBROADCASTSD 32(R8), Y4
	VFMADD231PD  Y4, Y3, Y1        // r
	VBROADCASTSD 40(R8), Y3
	TERM(48)
	TERM(56)
	TERM(64)
	TERM(72)
	TERM(80)
	TERM(88)
	TERM(96)
	TERM(104)
	TERM(112)
	TERM(120)
	TERM(128)
	TERM(136)                      // leaves 1 in Y4
	VMULPD       Y1, Y3, Y3        // q
	VPSLLQ       $52, Y2, Y2
	VANDPD       Y6, Y2, Y2        // power
	VSUBPD       Y4, Y2, Y5
	VFMADD231PD  Y2, Y3, Y5        // expm1
	VFMADD213PD  Y2, Y2, Y3        // exp
	VMOVUPD      (DI)(DX*8), Y4
	VMULPD       Y4, Y3, Y3
	VMOVUPD      Y3, (R9)(DX*8)
	VADDPD       Y3, Y7, Y7
	VFMADD231PD  Y4, Y5, Y8
	VMULPD       Y0, Y3, Y3
	VADDPD       Y3, Y9, Y9
	VMULPD       Y0, Y3, Y3
	VADDPD       Y3, Y10, Y10
	VFMADD231PD  Y0, Y3, Y11
	ADDQ         $4, DX
	CMPQ         DX, CX
	JLT          loop

	MOVQ    sums+64(FP), AX
	VMOVUPD Y7, (AX)
	VMOVUPD Y8, 32(AX)
	VMOVUPD Y9, 64(AX)
	VMOVUPD Y10, 96(AX)
	VMOVUPD Y11, 128(AX)
	VZEROUPPER
	RET

// n is at least 4. It begins with the last vector, which may overlap the one before.
TEXT ·extremesVector(SB), NOSPLIT, $0-32
	MOVQ    x+0(FP), SI
	MOVQ    n+8(FP), CX
	LEAQ    -32(SI)(CX*8), DI
	VMOVUPD (DI), Y0
	VMOVUPD Y0, Y1

next:
	VMINPD (SI), Y0, Y0
	VMAXPD (SI), Y1, Y1
	ADDQ   $32, SI
	CMPQ   SI, DI
	JCS    next

	VEXTRACTF128 $1, Y0, X2
	VEXTRACTF128 $1, Y1, X3
	VMINPD       X2, X0, X0
	VMAXPD       X3, X1, X1
	VPERMILPD    $1, X0, X2
	VPERMILPD    $1, X1, X3
	VMINSD       X2, X0, X0
	VMAXSD       X3, X1, X1
	VMOVSD       X0, low+16(FP)
	VMOVSD       X1, high+24(FP)
	VZEROUPPER
	RET
