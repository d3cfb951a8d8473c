package risk

// A Definition describes a measure of your own. Its functions get private
// copies of finite costs and of positive weights that sum to 1. They may
// reorder those, must not keep them, and may be called concurrently.
type Definition struct {
	// Name identifies the measure in tables and saved files. Put its
	// parameters in the name: results are cached under it.
	Name string
	// Value returns the risk.
	Value func(costs, weights []float64) float64
	// Coherent and Monotone are your promises, as in the methods of [Measure]
	// with those names. Coherent implies Monotone. Either also promises that the
	// value depends on the distribution alone.
	Coherent, Monotone bool
	// WorstWeights, if not nil, writes the worst-case probabilities to out.
	WorstWeights func(costs, weights, out []float64)
}

// Custom returns a measure that solvers and mixtures accept like any other.
func Custom(d Definition) Measure {
	if d.Name == "" || d.Value == nil {
		return invalid("a custom measure needs a Name and a Value function")
	}
	if reserved(d.Name) {
		return invalid("the name %q belongs to a built-in measure", d.Name)
	}
	t := term{name: "custom", label: d.Name, coherent: d.Coherent, monotone: d.Monotone,
		value: func(e *evaluator, costs, weights []float64) float64 { return d.Value(e.copies(costs, weights)) }}
	if d.WorstWeights != nil {
		t.worst = func(e *evaluator, costs, weights, out []float64) {
			costs, weights = e.copies(costs, weights)
			clear(out)
			d.WorstWeights(costs, weights, out)
		}
	}
	return basic(t)
}

func (e *evaluator) copies(costs, weights []float64) (c, w []float64) {
	c, w = e.buffer(0, len(costs)), e.buffer(1, len(costs))
	copy(c, costs)
	for i := range w {
		w[i] = weight(weights, i, len(w))
	}
	return c, w
}
