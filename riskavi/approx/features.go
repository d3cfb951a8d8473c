package approx

import "fmt"

// Features is the family of linear combinations of your own functions. It has
// no constant term unless one of them is constant.
type Features struct {
	// Name stands for Func in saved files. Change it when Func changes.
	Name string
	// Count is the number of features.
	Count int
	// Func writes the Count features of x to out. It must not keep or change x,
	// and is called from several goroutines at once.
	Func func(x, out []float64)
	// Ridge penalises the squared coefficients of the standardised features.
	// Zero is no penalty.
	Ridge float64
	// Lipschitz, if positive, bounds how fast any one feature changes with the
	// largest coordinate of x. A rigorous certificate needs it.
	Lipschitz float64
}

func (f Features) String() string {
	return fmt.Sprintf("features(name=%q,count=%d,ridge=%v,lipschitz=%v)", f.Name, f.Count, f.Ridge, f.Lipschitz)
}

func (Features) family() {}
