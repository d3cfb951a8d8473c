#include "textflag.h"
#include "loops_amd64.h"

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
