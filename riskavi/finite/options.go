package finite

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// A Method is an algorithm for an endless horizon with a discount. All stop on the same bound.
type Method int

const (
	// Automatic follows each improvement with a few cheap steps of the improved
	// policy, and turns to PolicyIteration where those are slow to settle.
	Automatic Method = iota
	// ValueIteration repeats the Bellman step.
	ValueIteration
	// PolicyIteration evaluates each policy fully, against its own worst case,
	// before improving it. Changing the policy and the worst case together is
	// quicker to write, but can cycle.
	PolicyIteration
)

// Options adjust [Solve] and [Evaluate]. The zero value is an endless horizon.
type Options struct {
	// Horizon is the number of decisions. Zero is no end.
	Horizon int
	// Terminal has the cost, or reward, of each state at the Horizon. Nil is 0.
	Terminal []float64
	// Average asks for the cost per period in the long run. The discount must be 1,
	// and there must be no Horizon.
	Average bool
	// Tolerance is the bound on the error to reach. Zero is 1e-8; with no discount
	// and no horizon, it is that share of a value above 1 where rounding allows no more.
	// One that rounding does not allow is raised, with a warning.
	Tolerance float64
	Method    Method
	// Iterations is the most improvements to make. Zero is enough for the discount.
	Iterations int
	// Workers is the number of goroutines. Zero is one for each core.
	Workers int
}

func (o Options) check(m *Model, discount float64) error {
	_, _, finite := vec.Range(o.Terminal)
	switch {
	case m == nil || m.size() < 1:
		return errors.New("finite: the model is empty")
	case o.Horizon < 0 || o.Iterations < 0 || o.Workers < 0:
		return fmt.Errorf("finite: the horizon, iterations and workers must not be negative, got %d, %d and %d",
			o.Horizon, o.Iterations, o.Workers)
	case !(discount >= 0 && discount <= 1):
		return fmt.Errorf("finite: the discount must be from 0 to 1, got %v", discount)
	case o.Average && (discount != 1 || o.Horizon > 0):
		return fmt.Errorf("finite: the average cost needs discount 1 and no horizon, got discount %v and horizon %d",
			discount, o.Horizon)
	case !(o.Tolerance >= 0 && vec.Finite(o.Tolerance)):
		return fmt.Errorf("finite: the tolerance must be finite and not negative, got %v", o.Tolerance)
	case o.Method < Automatic || o.Method > PolicyIteration:
		return fmt.Errorf("finite: there is no Method %d", o.Method)
	case o.Terminal != nil && (o.Horizon == 0 || len(o.Terminal) != m.size() || !finite):
		return fmt.Errorf("finite: Options.Terminal needs a Horizon, and a finite number for each of %d states",
			m.size())
	}
	return nil
}

func (o Options) tolerance() float64 {
	if o.Tolerance == 0 {
		return 1e-8
	}
	return o.Tolerance
}
