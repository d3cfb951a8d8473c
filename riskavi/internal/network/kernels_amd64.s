#include "textflag.h"
#include "go_asm.h"

// Both products keep a tile of four rows of c in registers. Each step of the inner loop loads a row of b, and adds its
// multiples by four numbers of a.
//
//	AX the panel      DI c        SI a       R8 a's stride down   R9 three times that
//	BX tiles left     CX steps    R10, R11 the place in a and b   R12, R13 their strides   R14 the gate

#define BEGIN \
	MOVQ p+0(FP), AX; \
	MOVQ panel_c(AX), DI; \
	MOVQ panel_a(AX), SI; \
	MOVQ panel_gate(AX), R14; \
	MOVQ panel_tiles(AX), BX; \
	MOVQ panel_aDown(AX), R8; \
	LEAQ (R8)(R8*2), R9; \
	MOVQ panel_aAcross(AX), R12; \
	MOVQ panel_bDown(AX), R13

#define BEGIN_TILE \
	MOVQ SI, R10; \
	MOVQ panel_b(AX), R11; \
	MOVQ panel_inner(AX), CX; \
	LEAQ (SI)(R8*4), SI

#define CLEAR16 \
	VXORPS Y0, Y0, Y0; \
	VXORPS Y1, Y1, Y1; \
	VXORPS Y2, Y2, Y2; \
	VXORPS Y3, Y3, Y3; \
	VXORPS Y4, Y4, Y4; \
	VXORPS Y5, Y5, Y5; \
	VXORPS Y6, Y6, Y6; \
	VXORPS Y7, Y7, Y7

#define ADD16(a, first, second) \
	VBROADCASTSS a, Y10; \
	VFMADD231PS Y8, Y10, first; \
	VFMADD231PS Y9, Y10, second

#define GATE16(first, second) \
	VCMPPS $1, (R14), Y10, Y8; \
	VCMPPS $1, 32(R14), Y10, Y9; \
	VANDPS Y8, first, first; \
	VANDPS Y9, second, second; \
	ADDQ panel_gateDown(AX), R14

#define STORE16(first, second) \
	VMAXPS first, Y11, first; \
	VMAXPS second, Y11, second; \
	VMOVUPS first, (DI); \
	VMOVUPS second, 32(DI); \
	ADDQ panel_cDown(AX), DI

// func multiply16(p *panel)
TEXT ·multiply16(SB), NOSPLIT, $0-8
	BEGIN
	VBROADCASTSS panel_floor(AX), Y11

tile:
	BEGIN_TILE
	CLEAR16

step:
	VMOVUPS (R11), Y8
	VMOVUPS 32(R11), Y9
	ADD16((R10), Y0, Y1)
	ADD16((R10)(R8*1), Y2, Y3)
	ADD16((R10)(R8*2), Y4, Y5)
	ADD16((R10)(R9*1), Y6, Y7)
	ADDQ R12, R10
	ADDQ R13, R11
	DECQ CX
	JNZ  step

	TESTQ  R14, R14
	JZ     store
	VXORPS Y10, Y10, Y10
	GATE16(Y0, Y1)
	GATE16(Y2, Y3)
	GATE16(Y4, Y5)
	GATE16(Y6, Y7)

store:
	STORE16(Y0, Y1)
	STORE16(Y2, Y3)
	STORE16(Y4, Y5)
	STORE16(Y6, Y7)
	DECQ BX
	JNZ  tile
	VZEROUPPER
	RET

#define CLEAR64(c0, c1, c2, c3) \
	VPXORD c0, c0, c0; \
	VPXORD c1, c1, c1; \
	VPXORD c2, c2, c2; \
	VPXORD c3, c3, c3

#define ADD64(a, c0, c1, c2, c3) \
	VBROADCASTSS a, Z20; \
	VFMADD231PS Z16, Z20, c0; \
	VFMADD231PS Z17, Z20, c1; \
	VFMADD231PS Z18, Z20, c2; \
	VFMADD231PS Z19, Z20, c3

#define GATE(offset, c) \
	VCMPPS $1, offset(R14), Z20, K1; \
	VMOVAPS.Z c, K1, c

#define GATE64(c0, c1, c2, c3) \
	GATE(0, c0); \
	GATE(64, c1); \
	GATE(128, c2); \
	GATE(192, c3); \
	ADDQ panel_gateDown(AX), R14

#define STORE(offset, c) \
	VMAXPS c, Z21, c; \
	VMOVUPS c, offset(DI)

#define STORE64(c0, c1, c2, c3) \
	STORE(0, c0); \
	STORE(64, c1); \
	STORE(128, c2); \
	STORE(192, c3); \
	ADDQ panel_cDown(AX), DI

// func multiply64(p *panel)
TEXT ·multiply64(SB), NOSPLIT, $0-8
	BEGIN
	VBROADCASTSS panel_floor(AX), Z21

tile:
	BEGIN_TILE
	CLEAR64(Z0, Z1, Z2, Z3)
	CLEAR64(Z4, Z5, Z6, Z7)
	CLEAR64(Z8, Z9, Z10, Z11)
	CLEAR64(Z12, Z13, Z14, Z15)

step:
	VMOVUPS (R11), Z16
	VMOVUPS 64(R11), Z17
	VMOVUPS 128(R11), Z18
	VMOVUPS 192(R11), Z19
	ADD64((R10), Z0, Z1, Z2, Z3)
	ADD64((R10)(R8*1), Z4, Z5, Z6, Z7)
	ADD64((R10)(R8*2), Z8, Z9, Z10, Z11)
	ADD64((R10)(R9*1), Z12, Z13, Z14, Z15)
	ADDQ R12, R10
	ADDQ R13, R11
	DECQ CX
	JNZ  step

	TESTQ  R14, R14
	JZ     store
	VPXORD Z20, Z20, Z20
	GATE64(Z0, Z1, Z2, Z3)
	GATE64(Z4, Z5, Z6, Z7)
	GATE64(Z8, Z9, Z10, Z11)
	GATE64(Z12, Z13, Z14, Z15)

store:
	STORE64(Z0, Z1, Z2, Z3)
	STORE64(Z4, Z5, Z6, Z7)
	STORE64(Z8, Z9, Z10, Z11)
	STORE64(Z12, Z13, Z14, Z15)
	DECQ BX
	JNZ  tile
	VZEROUPPER
	RET

// func dotsVector(c *float32, cDown int, a *float32, aDown int, weights *float32, n, tiles int)
TEXT ·dotsVector(SB), NOSPLIT, $0-56
	MOVQ c+0(FP), DI
	MOVQ cDown+8(FP), R12
	MOVQ a+16(FP), SI
	MOVQ aDown+24(FP), R8
	LEAQ (R8)(R8*2), R9
	MOVQ tiles+48(FP), BX

tile:
	MOVQ SI, R10
	MOVQ weights+32(FP), R11
	MOVQ n+40(FP), CX
	LEAQ (SI)(R8*4), SI
	CLEAR16

sixteen:
	VMOVUPS     (R11), Y8
	VMOVUPS     32(R11), Y9
	VFMADD231PS (R10), Y8, Y0
	VFMADD231PS 32(R10), Y9, Y1
	VFMADD231PS (R10)(R8*1), Y8, Y2
	VFMADD231PS 32(R10)(R8*1), Y9, Y3
	VFMADD231PS (R10)(R8*2), Y8, Y4
	VFMADD231PS 32(R10)(R8*2), Y9, Y5
	VFMADD231PS (R10)(R9*1), Y8, Y6
	VFMADD231PS 32(R10)(R9*1), Y9, Y7
	ADDQ        $64, R10
	ADDQ        $64, R11
	SUBQ        $16, CX
	JNZ         sixteen

	// Horizontal sums leave the four rows' products in X0.
	VADDPS       Y1, Y0, Y0
	VADDPS       Y3, Y2, Y2
	VADDPS       Y5, Y4, Y4
	VADDPS       Y7, Y6, Y6
	VHADDPS      Y2, Y0, Y0
	VHADDPS      Y6, Y4, Y4
	VHADDPS      Y4, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VEXTRACTPS   $0, X0, (DI)
	VEXTRACTPS   $1, X0, (DI)(R12*1)
	LEAQ         (DI)(R12*2), DI
	VEXTRACTPS   $2, X0, (DI)
	VEXTRACTPS   $3, X0, (DI)(R12*1)
	LEAQ         (DI)(R12*2), DI
	DECQ         BX
	JNZ          tile
	VZEROUPPER
	RET

// func adamVector(gradient, means, squares *float32, n int, factors *adamFactors)
TEXT ·adamVector(SB), NOSPLIT, $0-40
	MOVQ gradient+0(FP), SI
	MOVQ means+8(FP), R8
	MOVQ squares+16(FP), R9
	MOVQ n+24(FP), CX
	MOVQ factors+32(FP), AX
	VBROADCASTSS adamFactors_meanRate(AX), Y8
	VBROADCASTSS adamFactors_squareRate(AX), Y9
	VBROADCASTSS adamFactors_size(AX), Y10
	VBROADCASTSS adamFactors_tiny(AX), Y11
	XORQ BX, BX

eight:
	VADDPS       (SI)(BX*4), Y11, Y0
	VMOVUPS      (R8)(BX*4), Y1
	VSUBPS       Y1, Y0, Y2
	VFMADD231PS  Y2, Y8, Y1
	VMOVUPS      Y1, (R8)(BX*4)
	VMOVUPS      (R9)(BX*4), Y3
	VFMSUB213PS  Y3, Y0, Y0
	VFMADD231PS  Y0, Y9, Y3
	VMOVUPS      Y3, (R9)(BX*4)
	VSQRTPS      Y3, Y3
	VBROADCASTSS adamFactors_epsilon(AX), Y4
	VADDPS       Y4, Y3, Y3
	VDIVPS       Y3, Y1, Y1
	VMULPS       Y1, Y10, Y1
	VMOVUPS      Y1, (SI)(BX*4)
	ADDQ         $8, BX
	CMPQ         BX, CX
	JLT          eight
	VZEROUPPER
	RET
