package policy

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// outside is the probability on each side of an interval.
const outside = 0.025

// A series is one quantity of one rule, as a number for each run.
type series struct {
	Quantity
	values, weights []float64
	// limits are those of the total cost, or empty if they are unknown.
	limits problem.Interval
	isMean bool
}

func newSeries(q Quantity, values, weights []float64, limits problem.Interval) series {
	return series{Quantity: q, values: values, weights: weights, limits: limits, isMean: q.linear()}
}

// over returns the quantity when each run is taken so many times. Room is scratch.
func (s series) over(times, room []float64) (float64, error) {
	if s.weights != nil {
		times = floats.MulTo(room, times, s.weights)
	}
	if s.isMean {
		return stat.Mean(s.values, times), nil
	}
	return s.measure.Of(s.values, times)
}

// bootstrap returns a finding for each rule and quantity. It resamples whole runs within their strata, the same for
// every rule, so the differences stay paired.
func (b *bench) bootstrap(ctx context.Context, all [][]series, strata [][2]int) ([][]finding, error) {
	// The ends of an interval are steady with a thousand replicates. A large sample, whose interval is narrow, takes fewer.
	const most, fewest, work = 1000, 200, 20_000_000
	size, flat := strata[len(strata)-1][1], slices.Concat(all...)
	count := max(fewest, min(most, work/size))

	// Replicate 0 is the sample itself.
	replicates := make([][]float64, len(flat))
	for k := range replicates {
		replicates[k] = make([]float64, 1+count)
	}
	rooms, seed := make([][]float64, parallel.Workers(b.Workers)), b.aside(forBootstrap, 0).Seed
	err := parallel.For(ctx, len(rooms), 1+count, func(worker, replicate int) (err error) {
		if rooms[worker] == nil {
			rooms[worker] = make([]float64, 2*size)
		}
		times, room := rooms[worker][:size], rooms[worker][size:]
		resample(times, strata, seed, replicate)
		for k := 0; k < len(flat) && err == nil; k++ {
			replicates[k][replicate], err = flat[k].over(times, room)
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	findings, width := make([][]finding, len(all)), len(all[0])
	for k, s := range flat {
		differences := floats.SubTo(make([]float64, 1+count), replicates[k], replicates[k%width])
		f := finding{s.bounded(accelerated(replicates[k], strata[0][1])), accelerated(differences, strata[0][1])}
		if s.worst() && k >= width {
			first := findings[0][k%width].own
			f.difference.low, f.difference.high = f.own.low-first.high, f.own.high-first.low
		}
		findings[k/width] = append(findings[k/width], f)
	}
	return findings, nil
}

// resample writes how many times a replicate takes each run.
func resample(times []float64, strata [][2]int, seed uint64, replicate int) {
	clear(times)
	if replicate == 0 {
		floats.AddConst(1, times)
		return
	}
	rng := rand.New(rand.NewPCG(seed, uint64(replicate)))
	for _, stratum := range strata {
		runs := times[stratum[0]:stratum[1]]
		for range runs {
			runs[rng.IntN(len(runs))]++
		}
	}
}

// accelerated returns Efron's BCa interval (1987), given an estimate from so many runs and then its replicates. The
// acceleration is a sixth of their skewness. Student's quantile widens it for a small sample (Hesterberg, 2015).
func accelerated(values []float64, runs int) interval {
	// A quantile of a lumpy total can have any skewness, for which the correction is not meant.
	const mostAcceleration = 0.15

	estimate, replicates := values[0], slices.Sorted(slices.Values(values[1:]))
	count := float64(len(replicates))
	if replicates[len(replicates)-1]-replicates[0] <= 1e-12*math.Abs(estimate) {
		return interval{estimate, estimate, estimate}
	}

	below := 0.5 // a tie counts half, and so does the estimate itself
	for _, x := range replicates {
		switch {
		case x < estimate:
			below++
		case x == estimate:
			below += 0.5
		}
	}
	bias := mathext.NormalQuantile(below / (count + 1))
	acceleration := max(-mostAcceleration, min(stat.Skew(replicates, nil)/6, mostAcceleration))
	if math.IsNaN(acceleration) {
		acceleration = 0
	}

	n := float64(runs)
	reach := math.Sqrt(n/(n-1)) * distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1-outside)
	end := func(z float64) float64 {
		level := distuv.UnitNormal.CDF(bias + (bias+z)/max(1e-9, 1-acceleration*(bias+z)))
		return stat.Quantile(level, stat.Empirical, replicates, nil)
	}
	return interval{estimate, min(estimate, end(-reach)), max(estimate, end(reach))}
}

// bounded replaces an interval where the bootstrap cannot give one: for the worst case, and for a chance, which may
// have had few events or none. That of plain runs gets the exact interval of Clopper and Pearson.
func (s series) bounded(i interval) interval {
	switch {
	case s.worst() && s.limits.Empty():
		i.high = math.Inf(1)
	case s.worst():
		i.high = max(i.high, s.limits.High)
	case s.chance && (s.weights == nil || i.low == i.high):
		runs := float64(len(s.values))
		events := math.Round(i.estimate * runs)
		i.low, i.high = 0, 1
		if events > 0 {
			i.low = mathext.InvRegIncBeta(events, runs-events+1, outside)
		}
		if events < runs {
			i.high = mathext.InvRegIncBeta(events+1, runs-events, 1-outside)
		}
	}
	return i
}
