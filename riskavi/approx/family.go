// Package approx holds the function families that stand in for a value
// function in the paper's loop. Give one as riskavi.Options.Family.
//
// For one to three dimensions use [Multilinear], or [PiecewiseConstant] for the
// paper's epsilon-net. They never overshoot their data, so value iteration with
// them always converges. For more dimensions use [Network], [Kernel] or
// [Polynomial], which scale their inputs themselves. [Features] and [Mapped]
// bring in what you know about the problem.
package approx

// A Family is a set of functions to fit. It is one of the structs of this
// package, or a pointer to one; supply your own through [Features].
type Family interface {
	// String describes the family and all its settings.
	String() string

	family()
}
