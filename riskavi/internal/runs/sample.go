package runs

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Sample has the runs of one rule. The plain ones, which have the true law, come first.
type Sample struct {
	Plain int
	// Costs has the total of each run, and Tallies has such a list for each tally.
	Costs   []float64
	Tallies [][]float64
	// Weights has the likelihood ratio of each run. It is nil if all are plain.
	Weights []float64

	periods []int32
	drifts  [][]float64 // of an average; see books
}

func newSample(plan *Plan) *Sample {
	size := plan.Size()
	s := &Sample{Plain: plan.Runs, Costs: make([]float64, size), periods: make([]int32, size)}
	for range plan.Problem.Tallies {
		s.Tallies = append(s.Tallies, make([]float64, size))
	}
	if plan.tilt != nil {
		s.Weights = make([]float64, size)
	}
	for k := 0; k <= len(s.Tallies) && plan.Block > 0; k++ {
		s.drifts = append(s.drifts, make([]float64, size))
	}
	return s
}

func (s *Sample) set(run int, b *books, weight float64) {
	s.Costs[run], s.periods[run] = b.totals[0], int32(b.period)
	for k, tally := range s.Tallies {
		tally[run] = b.totals[1+k]
	}
	for k, drifts := range s.drifts {
		drifts[run] = b.drifts[k]
	}
	if s.Weights != nil {
		s.Weights[run] = weight
	}
}

// columns returns the costs and the tallies.
func (s *Sample) columns() [][]float64 { return append([][]float64{s.Costs}, s.Tallies...) }

// Periods is the number of periods in all the runs.
func (s *Sample) Periods() (periods float64) {
	for _, count := range s.periods {
		periods += float64(count)
	}
	return periods
}

// Span returns the least and the greatest total that were met.
func (s *Sample) Span() problem.Interval {
	span := problem.Nothing
	for run, cost := range s.Costs {
		if s.Weights == nil || s.Weights[run] > 0 {
			span = span.With(cost)
		}
	}
	return span
}

// Strata returns the bounds of the plain runs, and of the steered ones if there are any. Each is a sample of its own.
func (s *Sample) Strata() [][2]int {
	if s.Weights == nil {
		return [][2]int{{0, s.Plain}}
	}
	return [][2]int{{0, s.Plain}, {s.Plain, len(s.Costs)}}
}

// Mean returns the weighted mean of a number of each run, and its standard error by the delta method.
func (s *Sample) Mean(values []float64) (mean, standardError float64) {
	if s.Weights == nil {
		mean, deviation := stat.MeanStdDev(values, nil)
		return mean, deviation / math.Sqrt(float64(len(values)))
	}

	mean = stat.Mean(values, s.Weights)
	terms := make([]float64, len(values))
	for run, value := range values {
		terms[run] = s.Weights[run] * (value - mean)
	}
	variance := 0.0
	for _, stratum := range s.Strata() {
		variance += float64(stratum[1]-stratum[0]) * stat.Variance(terms[stratum[0]:stratum[1]], nil)
	}
	return mean, math.Sqrt(variance) / vec.Sum(s.Weights)
}
