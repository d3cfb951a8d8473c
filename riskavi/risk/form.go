package risk

// A Form says which formulas hold for a basic measure, so that a solver need not know it by name. The zero Form
// promises nothing.
type Form struct {
	// Convex is true if the measure is monotone and convex in the costs.
	Convex bool
	// Equivariant is true if a constant added to all costs is added to the risk.
	Equivariant bool
	// Tail, if positive, says that the risk is MeanShare * mean + (1 - MeanShare) * CVaR at level 1 - Tail.
	// It is 1 for the mean.
	Tail, MeanShare float64
	// Quantile, if positive, says that the risk is the VaR at level 1 - Quantile.
	Quantile float64
	// Aversion, if positive, says that the risk is the entropic one. It is +Inf for the worst case.
	Aversion float64
	// Radius, if positive, says that the risk is the largest mean within that relative entropy.
	Radius float64
}

// meanIf returns the form, or that of the mean if the parameter which sets the two apart is 0.
func (f Form) meanIf(parameter float64) Form {
	if parameter == 0 {
		return Form{Convex: true, Tail: 1}
	}
	return f
}
