package memory

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/total/internal/lattice"
)

// A spread is what some paths of the risk-neutral policy show of the total. The variance of a total is the discounted
// sum of those of its backups (Sobel, 1982), whose designed draws hold the outcomes that a path would never meet.
type spread struct {
	// usual is the deviation of a normal total whose backups have the same mean distance from their means. Rare outcomes
	// add little to it.
	usual float64
	// widest is the standard deviation, or that with random decisions if it is more. Farthest is the largest distance.
	widest, farthest float64

	// means has the mean value of each stage's states, and between is the deviation of the values from those.
	means   []float64
	between float64

	// unit divides every cost that was seen, or is 0. Whole says that the states kept to whole numbers.
	unit  float64
	whole bool
}

// moments are weighted sums over some backups.
type moments struct{ distances, variance, farthest float64 }

// add takes in the outcomes of a backup, and the weight of its variance in that of the total.
func (m *moments) add(outcomes, weights []float64, weight float64) {
	const rounding = 1e-13
	mean, distance := vec.Dot(outcomes, weights), 0.0
	if low, high, finite := vec.Range(outcomes); !finite || high-low <= rounding*math.Abs(mean) {
		return
	}
	for j, y := range outcomes {
		distance += float64(weights[j] * math.Abs(y-mean))
		m.variance += float64(weight * weights[j] * (y - mean) * (y - mean))
		m.farthest = max(m.farthest, math.Abs(y-mean))
	}
	m.distances += float64(weight * distance * distance)
}

// A surveyor follows the risk-neutral policy, and tries a random decision beside each of its own.
type surveyor struct {
	neutral  *Policy
	operator *backup.Operator
	rng      *rand.Rand

	own, random moments
	values      [][]float64 // of the states of each stage
	// unit divides the costs so far, unless they are irregular. It is 0 while they all are.
	unit      float64
	irregular bool
	whole     bool
}

func measureSpread(ctx context.Context, neutral *Policy, from starts, seed uint64) (spread, error) {
	const (
		visits, fewestPaths, mostPaths = 1024, 4, 64
		negligible, longest            = 0.05, 4096 // the discount at which a path ends, and its periods
	)
	p := neutral.base
	s := surveyor{
		neutral: neutral, operator: backup.NewOperator(p, neutral.measure), values: make([][]float64, p.Stages()),
		rng: rand.New(rand.NewPCG(draws.ForSurvey.Seed(seed, 5), 0)), whole: true,
	}
	s.operator.Runner().Seed(s.rng.Uint64())

	if err := s.start(from); err != nil {
		return spread{}, err
	}
	length := max(1, p.Length(negligible, longest))
	count := max(fewestPaths, min(visits/length, mostPaths))
	for _, pick := range check.Resample(from.weights, nil, count, s.rng) {
		paths := int(math.Ceil(pick.Weight * float64(count)))
		for k := 0; k < paths && math.IsNaN(from.ends[pick.Index]) && ctx.Err() == nil; k++ {
			if err := s.follow(from.states[pick.Index], length, pick.Weight/float64(paths)); err != nil {
				return spread{}, err
			}
		}
	}
	return s.spread(), ctx.Err()
}

// start takes in the choice of the first state, as one more backup.
func (s *surveyor) start(from starts) (err error) {
	values := slices.Clone(from.ends)
	for j, state := range from.states {
		if !math.IsNaN(values[j]) {
			s.divide(values[j])
		} else if values[j], err = s.operator.ValueAt(s.neutral.Result.Answer.Stages[0].Value, state); err != nil {
			return err
		}
	}
	s.own.add(values, from.weights, 1)
	return nil
}

// follow takes one path.
func (s *surveyor) follow(state []float64, length int, weight float64) error {
	p, answer, o := s.neutral.base, &s.neutral.Result.Answer, s.operator
	for step, period := 0, 0; step < length && !problem.Runaway(state); step, period = step+1, p.After(period) {
		q := answer.Query(p, period, state)
		// The model need not bear a decision that the solver would never take.
		if d, err := o.Runner().RandomDecision(state); err == nil {
			if sample, err := o.Linearise(&q, d); err == nil {
				s.note(&s.random, sample, period, weight)
			}
		}

		d, err := answer.Decide(o, period, state)
		if err != nil {
			return err
		}
		sample, err := o.Linearise(&q, d.Clone())
		if err != nil || sample.Risk > answer.Infinite() {
			return err
		}
		s.note(&s.own, sample, period, weight)
		s.values[period] = append(s.values[period], sample.Risk)
		s.whole = s.whole && !slices.ContainsFunc(state, func(x float64) bool { return x != math.Floor(x) })

		j := check.Resample(sample.Weights, nil, 1, s.rng)[0].Index
		if sample.Ended[j] {
			break
		}
		state, weight = slices.Clone(sample.Next(j)), weight*p.Discount*p.Discount
	}
	return nil
}

// note takes in a backup that is finite.
func (s *surveyor) note(m *moments, sample *backup.Sample, period int, weight float64) {
	if slices.Max(sample.Outcomes) > s.neutral.Result.Answer.Infinite() {
		return
	}
	m.add(sample.Outcomes, sample.Weights, weight)

	costs := slices.Clone(sample.Costs)
	for j := range costs {
		if sample.Ended[j] || s.neutral.base.Last(period) { // the ending is part of the total
			costs[j] = sample.Outcomes[j]
		}
	}
	s.divide(costs...)
}

// divide makes the unit divide some more costs.
func (s *surveyor) divide(costs ...float64) {
	if s.irregular || !slices.ContainsFunc(costs, func(cost float64) bool { return cost != 0 }) {
		return
	}
	s.unit = lattice.Unit(append(costs, s.unit))
	s.irregular = s.unit == 0
}

func (s *surveyor) spread() spread {
	found := spread{
		usual:  math.Sqrt(s.own.distances * math.Pi / 2),
		widest: math.Sqrt(max(s.own.variance, s.random.variance)), farthest: max(s.own.farthest, s.random.farthest),
		unit: s.unit, whole: s.whole,
	}
	if found.usual == 0 { // under VaR a gamble may still pay
		found.usual = math.Sqrt(s.random.distances * math.Pi / 2)
	}

	mean := 0.0 // of the last stage that a path reached
	for _, values := range s.values {
		if len(values) > 0 {
			var variance float64
			mean, variance = stat.PopMeanVariance(values, nil)
			found.between = max(found.between, math.Sqrt(max(0, variance)))
		}
		found.means = append(found.means, mean)
	}
	return found
}
