// Package noise owns the error of integrating over a step's draws. It chooses a quadrature rule by a pilot, which tries
// designs at a few states and decisions. The pilot chooses which discrete calls to walk, ranks the outcomes of records,
// finds the tails and the bands that matter, and takes the cheapest design whose backups agree with those of a much
// larger one. So a model with no rare outcome pays little. docs/how-draws-work.md goes through the steps.
package noise

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Need says what draws a method can afford.
type Need struct {
	// Least and Most bound the draws of one backup, as far as the model allows.
	Least, Most float64
	// OfLargest says that they bound the largest backup, and not the mean. That differs where some
	// decisions are not random.
	OfLargest bool
	// Sets is the number of sets of draws that are dealt among the states, whose errors then average out.
	Sets int
	// Sparse asks for the Rule's Sparse and Light.
	Sparse bool
}

// FirstLook is the need of a solve that has yet to choose its method.
var FirstLook = Need{Least: 24, Most: 128, Sets: 1}

// An Owner chooses the rules of one solve.
type Owner struct {
	Workers *backup.Workers
	Seed    uint64
	// Given is the policy that is evaluated, or nil.
	Given problem.Policy
	// States are some that the solve may back up.
	States [][]float64

	last Rule
}

// After returns an owner that knows the rule in use, and need not look again for what that has found.
func (o Owner) After(last Rule) Owner {
	o.last = last
	return o
}

func (o Owner) goal(need Need) Goal {
	return Goal{Need: need, Last: o.last, Seed: o.Seed, Key: func(set int) uint64 { return draws.ForDraws.Seed(o.Seed, set) }}
}

// First returns a rule for a first value, such as 0. It goes by the costs and the endings.
func (o Owner) First(ctx context.Context, first backup.Value, need Need) (Rule, error) {
	const count = 32
	pairs, err := o.randomPairs(o.States, count, 1, func(int) backup.Value { return first })
	if err != nil {
		return Rule{}, err
	}
	return o.choose(ctx, pairs, o.goal(need))
}

func (o Owner) choose(ctx context.Context, pairs []Pair, goal Goal) (Rule, error) {
	rule, err := Choose(ctx, o.Workers, pairs, goal)
	if err == nil && goal.Sparse {
		err = o.thin(ctx, pairs, &rule, goal.Tolerance == nil)
	}
	return rule, err
}

// Next returns a rule for a solved value, and measures what the check's rule missed. Tolerance gives the error of
// the whole sum that is allowed to a rule of so many draws. It looks where the policy goes and the residuals are
// largest, and a little at other decisions and other states.
func (o Owner) Next(
	ctx context.Context, c *check.Check, report *check.Report, need Need, tolerance func(draws float64) float64,
) (Rule, error) {
	const (
		visited, others = 16, 6
		// offPolicy is the weight of the other decisions, and again of the other states.
		offPolicy = 0.1
	)
	rng := rand.New(rand.NewPCG(o.Seed, 8))
	var pairs []Pair
	var states [][]float64
	following := func(period int) backup.Value { return c.Answer.Following(o.Workers.Problem, period) }
	visit := func(state []float64, period int, d problem.Decision, weight float64) {
		pairs = append(pairs, Pair{state, period, d, following(period), weight, math.Inf(1)})
	}
	busy, unchecked := o.busiest(report, rng)
	for _, b := range busy {
		visit(b.State, b.Period, b.Decision, b.Weight)
	}
	for _, pick := range report.Pick(visited, func(v *check.Visit) float64 { return v.Residual }, rng) {
		v := report.Visits[pick.Index]
		visit(v.State, v.Period, v.Decision, pick.Weight/report.Periods)
		states = append(states, v.State)
	}

	// A policy that seems to pay nothing may have a rare outcome that no draw has met. So its own decisions are held
	// to its own spread, however small, and the others to the whole scale.
	strictness := 1.0
	if report.Scale > 0 {
		strictness = max(1e-9, min(1, report.Spread/report.Scale))
	}
	for _, where := range [][][]float64{states, o.States} {
		more, err := o.randomPairs(where, others, offPolicy*strictness, following)
		if err == nil {
			err = o.weighAgainstValue(more, c.Answer, report)
		}
		if err != nil {
			return Rule{}, err
		}
		pairs = append(pairs, more...)
	}

	goal := o.goal(need)
	if c.Paired == 0 { // else the check has no bias
		goal.Checked = c.Design
	}
	goal.Tolerance = func(draws float64) float64 { return strictness * tolerance(draws) / report.Periods }
	rule, err := o.choose(ctx, pairs, goal)
	if rule.Busy = busy; unchecked { // the pilot alone has measured the draws there
		rule.Missed += 2 * rule.Error
	}
	return rule, err
}

// A Busy visit is one at which the step makes more sampled calls than it mostly does. A hazard may be drawn only in
// some states, and a design reaches the tails of no draw that the pilot has not seen.
type Busy struct {
	State    []float64        `json:"state"`
	Period   int              `json:"period"`
	Decision problem.Decision `json:"decision"`
	Weight   float64          `json:"weight"`
	Calls    int              `json:"calls"`
}

// busiest returns a few visits that stand for those with the most calls. A check may miss them, so it returns those of
// the last rule if they had more, and reports that.
func (o Owner) busiest(report *check.Report, rng *rand.Rand) (busy []Busy, unchecked bool) {
	const count, seldom = 3, 0.25
	most := 0
	for _, v := range report.Visits {
		most = max(most, v.Calls)
	}
	p, last := o.Workers.Problem, o.last.Busy
	misfit := func(b Busy) bool { // as a damaged checkpoint may hold
		return len(b.State) != p.Dimensions() || len(b.Decision.Control) != len(p.Controls) || b.Period < 0 || b.Period >= p.Stages()
	}
	if len(last) > 0 && last[0].Calls > most && !slices.ContainsFunc(last, misfit) {
		return last, true
	}

	weights := make([]float64, len(report.Visits))
	for k, v := range report.Visits {
		if v.Calls == most && !v.Forbidden {
			weights[k] = v.Measured / report.Periods
		}
	}
	if vec.Sum(weights) > seldom { // the pilot's other visits will include some
		return nil, false
	}
	for _, pick := range check.Resample(weights, nil, count, rng) {
		v := report.Visits[pick.Index]
		busy = append(busy, Busy{v.State, v.Period, v.Decision, pick.Weight, most})
	}
	return busy, false
}

// randomPairs pairs some of the states with random periods and decisions. Together they have the given weight.
func (o Owner) randomPairs(
	states [][]float64, count int, weight float64, following func(period int) backup.Value,
) (pairs []Pair, err error) {
	p, runner, rng := o.Workers.Problem, o.Workers.First().Runner(), rand.New(rand.NewPCG(o.Seed, 7))
	runner.Seed(rng.Uint64())
	for k := 0; k < count && len(states) > 0; k++ {
		pair := Pair{Period: rng.IntN(p.Stages()), Weight: weight / float64(count), Rival: math.Inf(1)}
		pair.State = states[int((float64(k)+rng.Float64())/float64(count)*float64(len(states)))]
		pair.Following = following(pair.Period)
		if o.Given != nil {
			pair.Decision, err = p.Ask(o.Given, pair.Period, slices.Clone(pair.State), new(problem.Range))
		} else {
			pair.Decision, err = runner.RandomDecision(pair.State)
		}
		switch {
		case err == nil:
			pairs = append(pairs, pair)
		case !errors.Is(err, problem.ErrNoDecision):
			return nil, err
		}
	}
	return pairs, nil
}

// weighAgainstValue gives pairs that are off the policy their rivals, and less weight the farther their value
// lies from the usual. One whose value is not known gets none.
func (o Owner) weighAgainstValue(pairs []Pair, answer *backup.Answer, report *check.Report) (err error) {
	p := o.Workers.Problem
	for k := range pairs {
		pair := &pairs[k]
		if !answer.Trusts(p, pair.Period, pair.State) {
			pair.Weight = 0
			continue
		}
		pair.Rival, err = o.Workers.First().ValueAt(answer.Stage(p, pair.Period).Value, pair.State)
		if err != nil {
			return err
		}
		if far := math.Abs(pair.Rival-report.Value) / report.Scale; far > 1 {
			pair.Weight /= far * far
		}
	}
	return nil
}
