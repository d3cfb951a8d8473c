package approx

import "fmt"

// Kernel is kernel regression on landmarks chosen among the points: a linear
// function plus a multiquadric sqrt(1 + distance^2) around each landmark. It
// grows no faster than linearly away from the data.
type Kernel struct {
	// Landmarks is their number. Zero is 200, or a quarter of the points if fewer.
	Landmarks int
	// Width is the unit of distance, as a multiple of the points' typical distance
	// from their centre once each input is standardised. Zero is 1.
	Width float64
	// Ridge is as in [Polynomial]. Zero is 1e-9.
	Ridge float64
}

func (k Kernel) String() string {
	return fmt.Sprintf("kernel(landmarks=%d,width=%v,ridge=%v)", k.Landmarks, k.Width, k.Ridge)
}

func (Kernel) family() {}
