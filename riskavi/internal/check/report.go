package check

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Reading turns a value from the start, and its error, into what a user is told.
type Reading interface {
	// Told returns the risk for which a value stands.
	Told(value float64) float64
	// Doubt returns how far that moves if the value is off by some error, and Leeway is its inverse.
	Doubt(value, err float64) float64
	Leeway(value, doubt float64) float64
}

// A Report is what a check found. Its errors are discounted sums along the policy's paths.
type Report struct {
	// Value is the answer's from the start.
	Value float64
	// Bias is the policy's risk less that, and StandardError is that of the bias.
	Bias, StandardError float64
	// Noise is the part of the bias that comes of the solver's own draws.
	Noise float64
	// Sampling is the part of the standard error that comes of the fresh draws, and not of the choice of visits.
	Sampling float64
	// Roughness sums the sizes of the residuals on the solver's own draws, so that none cancel.
	Roughness float64

	// Regret is what the policy loses against the solver's own search under its value. By the performance difference
	// lemma (Kakade and Langford, 2002), that is about what one more step of policy iteration would save.
	Regret float64
	// Missed is what that search loses against a stronger one, and Better has decisions that it missed.
	Missed float64
	Better []problem.Decision
	// Detours are better decisions that the value hides, and Hidden is their total gain.
	Detours []Detour
	Hidden  float64
	// Elsewhere are the visits from other starts that may be better. Hidden holds their gain too.
	Elsewhere []*Visit

	// Spread sums the costs' distances from their median. It is no more than the size of a value whose costs have one
	// sign, and a constant cost does not move it.
	Spread float64
	// Stakes is what a typical random decision in each period would lose.
	Stakes float64
	// Scale is that on which errors are judged.
	Scale float64
	// Periods is the discounted number of decisions, and Forbidden is that of those whose backup was infinite.
	Periods, Forbidden float64

	// Stray is the discounted probability of a remote draw in which the model broke its own
	// declarations, and Fault is one such breach.
	Stray float64
	Fault error
	// Reach spans, in each coordinate, the next states that are likely enough to matter.
	Reach  []problem.Interval
	Visits []*Visit

	reading Reading
}

// Risk is the measured risk of the policy.
func (r *Report) Risk() float64 { return r.Value + r.Bias }

// Told is that risk in a form that passes can be compared by, whatever start each chose.
func (r *Report) Told() float64 {
	if r.reading == nil {
		return r.Risk()
	}
	return r.reading.Told(r.Risk())
}

// MovedFrom returns how far the risk lies from an earlier report's Told, in the units of this one's errors.
func (r *Report) MovedFrom(told float64) float64 {
	moved := math.Abs(r.Told() - told)
	if r.reading == nil {
		return moved
	}
	return r.reading.Leeway(r.Risk(), moved)
}

// Unexplained is the usual allowance for a policy that was not chosen under its own value: twice what it would gain
// by one step of policy iteration, apart from what the search misses. The later steps gain about as much again.
func (r *Report) Unexplained() float64 { return 2 * max(0, r.Regret-r.Missed) }

// Unevenness is the part of the roughness that is no mere shift of the value.
func (r *Report) Unevenness() float64 { return max(0, r.Roughness-math.Abs(r.Bias)) }

// Rounding is the error that the digits of the values leave in the sum of their residuals.
func (r *Report) Rounding() float64 { return 1e-14 * math.Abs(r.Value) * max(r.Periods, 100) }

// Visited spans each coordinate of the visits.
func (r *Report) Visited() []problem.Interval {
	ranges := slices.Repeat([]problem.Interval{problem.Nothing}, len(r.Reach))
	for _, v := range r.Visits {
		for i, x := range v.State {
			ranges[i] = ranges[i].With(x)
		}
	}
	return ranges
}

// Pick returns about count measured visits that stand for them all. Those for which notable is far from its mean
// are picked more often, and weigh less. It may be nil.
func (r *Report) Pick(count int, notable func(*Visit) float64, rng *rand.Rand) []Pick {
	weights := make([]float64, len(r.Visits))
	var values []float64
	for k, v := range r.Visits {
		if !v.Forbidden {
			weights[k] = v.Measured
		}
		if notable != nil {
			values = append(values, notable(v))
		}
	}
	return Resample(weights, values, count, rng)
}

func summarise(p *problem.Problem, value float64, found [][]*Visit) *Report {
	r := &Report{Value: value, Visits: slices.Concat(found...)}
	r.Reach = slices.Repeat([]problem.Interval{problem.Nothing}, p.Dimensions())
	parts := float64(len(found))
	biases, noises := make([]float64, len(found)), make([]float64, len(found))
	for _, v := range r.Visits {
		biases[v.group] += v.Measured * v.Residual
		noises[v.group] += v.Measured * (v.Residual - v.Own)
		v.Weight /= parts
		v.Measured /= parts

		r.Periods += v.Measured
		r.Noise += v.Measured * (v.Residual - v.Own)
		r.Roughness += v.Measured * math.Abs(v.Own)
		r.Stray += v.Measured * v.stray
		r.Fault = cmp.Or(r.Fault, v.fault)
		if v.Forbidden {
			r.Forbidden += v.Measured
		}
		for i, reach := range v.reach {
			r.Reach[i] = r.Reach[i].Join(reach)
		}
	}

	r.Bias = vec.Sum(biases) / parts
	if parts > 1 {
		r.StandardError = stat.StdDev(biases, nil) / math.Sqrt(parts)
		r.Sampling = min(r.StandardError, stat.StdDev(noises, nil)/math.Sqrt(parts))
	}
	return r
}
