#include "textflag.h"
#include "loops_amd64.h"

TEXT ·uniformVector(SB), NOSPLIT, $0-40
	MOVQ    dst+0(FP), DI
	MOVQ    n+8(FP), CX
	MOVQ    words+16(FP), SI
	VBROADCASTSD one+24(FP), Y8
	VBROADCASTSD offset+32(FP), Y9
	LOAD_WORDS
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
	STORE_WORDS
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

// Here n is a multiple of 16, and at most 256. The divisions have a pass of their own, so that the series does
// not wait for them and its terms are loaded once for four vectors. That is a tenth faster than one pass.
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
