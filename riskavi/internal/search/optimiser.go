package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// An Optimiser minimises a function of some variables. Call Begin, then Try for any point that is worth starting
// from, and then Minimise or Explore. It is not safe for concurrent use.
type Optimiser struct {
	Variables []problem.Variable
	// Function gets only values that the variables can take. It may move them, but must not keep them.
	Function func(x []float64) float64

	// Best is the best point so far, and Least is its value.
	Best  []float64
	Least float64
	// Endless says that the function fell without end.
	Endless bool

	precision float64
	// multimodal says that some line has had several local minima.
	multimodal bool
	// ordered and named are the indices of the variables that have an order, and of the others that can move.
	ordered, named []int
	// here is the best point of the descent in hand, and height is its value.
	here   []float64
	height float64

	// hints are points that were best for other functions.
	hints [][]float64

	tried, trial, origin []float64
	line                 line
	simplex              simplex
	source               rand.PCG
	rng                  *rand.Rand
}

// Begin forgets the last function. Precision is the value that may be left.
func (o *Optimiser) Begin(precision float64) {
	o.precision, o.Least, o.height, o.Endless = precision, math.Inf(1), math.Inf(1), false
	o.ordered, o.named, o.Best = o.ordered[:0], o.named[:0], o.Best[:0]
	o.hints = o.hints[:0]
	for i := range o.Variables {
		v := &o.Variables[i]
		if hasOrder(v) {
			o.ordered = append(o.ordered, i)
		} else if v.High > v.Low {
			o.named = append(o.named, i)
		}
		o.Best = append(o.Best, v.Nearest(0))
	}
	o.here = append(o.here[:0], o.Best...)
	if o.rng == nil {
		o.rng = rand.New(&o.source)
	}
}

// Try returns the value at the point nearest to x that the variables can take, and notes it if it is the best.
func (o *Optimiser) Try(x []float64) float64 {
	o.tried = o.tried[:0]
	for i := range o.Variables {
		o.tried = append(o.tried, o.Variables[i].Nearest(x[i]))
	}
	value := o.Function(o.tried)
	if value < o.height {
		o.height = value
		copy(o.here, o.tried)
	}
	if value < o.Least {
		o.Least = value
		copy(o.Best, o.tried)
	}
	return value
}

// hint tries a point, and has the scan along each variable try that variable's part of it. One control of a decision
// may suit a state that the others do not.
func (o *Optimiser) hint(x []float64) {
	o.Try(x)
	o.hints = append(o.hints, x)
}

// Minimise searches by deterministic descents, the more of them the higher the level.
func (o *Optimiser) Minimise(level int) {
	const levelOfExploring = 2 // from which the audit's methods are worth their work in the solve itself
	o.source.Seed(0, 0)
	o.eachCase(level, func(fixed bool) {
		o.scatter(level, fixed)
		o.descend(level, fixed)
		if len(o.ordered) == 1 && fixed {
			return // the scan of a line has covered it all
		}
		for range 3 * level {
			o.restartAt(o.randomPoint(fixed))
			o.descend(0, fixed)
		}
	})
	if level >= levelOfExploring {
		o.Explore(level-1, 0)
	}
}

// Explore searches at random: by sampling at every scale, and then by a beam along one variable or by CMA-ES in several.
func (o *Optimiser) Explore(level int, seed uint64) {
	o.source.Seed(seed, 1)
	o.eachCase(level, func(fixed bool) {
		for range (16 << level) * (len(o.ordered) + len(o.named)) {
			o.Try(o.randomPoint(fixed))
		}
		if !fixed {
			o.sweepNamed()
		}
		switch len(o.ordered) {
		case 0:
		case 1:
			o.lineAlong(o.ordered[0]).beamSearch(o.height, 16<<level, o.rng.Float64())
		default:
			o.evolve(level)
		}
	})
}

// eachCase runs a search once for each combination of the named variables, which is then fixed. If they are too many
// it runs one, which must move them too.
func (o *Optimiser) eachCase(level int, search func(fixed bool)) {
	_, cases := split(o.Variables)
	if len(o.named) == 0 || cases > mostCases(level) {
		o.restartAt(o.Best)
		search(len(o.named) == 0)
		return
	}
	x := slices.Clone(o.Best)
	for _, i := range o.named {
		x[i] = o.Variables[i].Low
	}
	for more := true; more; more = o.advance(x, o.named) {
		o.restartAt(x)
		search(true)
	}
}

// restartAt begins a new descent.
func (o *Optimiser) restartAt(x []float64) {
	if o.Least < math.Inf(1) && slices.Equal(x, o.Best) {
		o.height = o.Least
		copy(o.here, o.Best)
		return
	}
	o.height = math.Inf(1)
	copy(o.here, x)
	o.Try(x)
}

// enumerate tells of every point and its value, with the first variable changing fastest.
func (o *Optimiser) enumerate(tell func(x []float64, value float64)) {
	x := o.trial[:0]
	o.ordered = o.ordered[:0]
	for i := range o.Variables {
		x, o.ordered = append(x, o.Variables[i].Low), append(o.ordered, i)
	}
	o.trial = x
	for more := true; more; more = o.advance(x, o.ordered) {
		o.tried = append(o.tried[:0], x...)
		value := o.Function(o.tried)
		tell(o.tried, value)
	}
}

// advance counts some variables of a point up by one, as an odometer does, and reports false once it has gone round.
func (o *Optimiser) advance(x []float64, variables []int) bool {
	for _, i := range variables {
		if x[i] < o.Variables[i].High {
			x[i]++
			return true
		}
		x[i] = o.Variables[i].Low
	}
	return false
}

// gains reports whether the descent has fallen by more than the precision, since it was at some height.
func (o *Optimiser) gains(before float64) bool { return before-o.height > o.slack() }

// slack is the precision, or what rounding leaves of it.
func (o *Optimiser) slack() float64 {
	const rounding = 1e-13
	if problem.Forbidden(o.height) {
		return o.precision
	}
	return max(o.precision, rounding*math.Abs(o.height))
}

// width is the range of a variable. If it has no limit, it is a few times its size at the point in hand.
func (o *Optimiser) width(i int) float64 {
	if width := o.Variables[i].High - o.Variables[i].Low; vec.Finite(width) {
		return width
	}
	return 4 * max(1, math.Abs(o.here[i]))
}

// moved returns scratch that holds the point in hand.
func (o *Optimiser) moved() []float64 {
	o.trial = append(o.trial[:0], o.here...)
	return o.trial
}
