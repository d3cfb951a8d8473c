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
