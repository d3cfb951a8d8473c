package approx

import "fmt"

// Network is a neural network with one hidden layer of sqrt(1 + z^2) units and
// a linear path from its standardised inputs. L-BFGS trains the hidden layer on
// squared error, with the output layer solved exactly at each step; the output
// layer is then fitted in the chosen norm.
type Network struct {
	// Units is the size of the hidden layer. Zero is 16.
	Units int
	// Steps is the number of training steps from an earlier fit. A first fit takes
	// four times as many. Zero is 25.
	Steps int
	// Decay penalises squared weights, against the share of the targets' variance
	// that is left unexplained. Zero is 1e-5.
	Decay float64
}

func (n Network) String() string {
	return fmt.Sprintf("network(units=%d,steps=%d,decay=%v)", n.Units, n.Steps, n.Decay)
}

func (Network) family() {}
