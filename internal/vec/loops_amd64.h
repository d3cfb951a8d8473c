// Unless its comment says otherwise, an AVX2 kernel takes a number n that is a positive multiple of 4.
// Long chains run on four vectors at once, to hide latency.

#define NEXT(label) \
	ADDQ $4, DX \
	CMPQ DX, CX \
	JLT  label

// FOUR applies a step to four vectors, each with an offset and its own registers.
#define FOUR(step) \
	step(0, Y0, Y1, Y2)  \
	step(32, Y3, Y4, Y5) \
	step(64, Y6, Y7, Y8) \
	step(96, Y9, Y10, Y11)

#define TOTAL(wide, narrow) \
	VEXTRACTF128 $1, wide, X0       \
	VADDPD       X0, narrow, narrow \
	VPERMILPD    $1, narrow, X0     \
	VADDSD       X0, narrow, narrow

// EXTREMES leaves the least lane of Y1 in X1, and the greatest of Y2 in X2.
#define EXTREMES \
	VEXTRACTF128 $1, Y1, X4 \
	VEXTRACTF128 $1, Y2, X5 \
	VMINPD       X4, X1, X1 \
	VMAXPD       X5, X2, X2 \
	VPERMILPD    $1, X1, X4 \
	VPERMILPD    $1, X2, X5 \
	VMINSD       X4, X1, X1 \
	VMAXSD       X5, X2, X2

// A Generator's words go between SI and Y0 to Y3.
#define LOAD_WORDS \
	VMOVDQU (SI), Y0   \
	VMOVDQU 32(SI), Y1 \
	VMOVDQU 64(SI), Y2 \
	VMOVDQU 96(SI), Y3

#define STORE_WORDS \
	VMOVDQU Y0, (SI)   \
	VMOVDQU Y1, 32(SI) \
	VMOVDQU Y2, 64(SI) \
	VMOVDQU Y3, 96(SI)
