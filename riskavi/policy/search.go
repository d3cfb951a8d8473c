package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/shortrule"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/runs"
)

const maxParameters = 10

// A search minimises over a family of rules by retrospective approximation (Chen and Schmeiser, 2001). Each stage
// fixes its draws, which makes the risk an ordinary function of the parameters, and minimises that. The next has more
// runs, and looks only near the last answer. The runs form a lattice, so few of them give a smooth function.
type search struct {
	*bench
	parameters []riskavi.Variable
	variables  []problem.Variable // the same
	family     func(values []float64) riskavi.Controller
	// scored are the quantities that an objective is given.
	scored []Quantity
	// work is the number of periods that the stages are planned to simulate.
	work     float64
	progress func(share float64)

	// draws has what all the stages share: the length of a run, and any tilt.
	draws  runs.Plan
	stages []*stage
	// refusal is the error of the first rule that was passed over.
	refusal error
}

// An objective is what a search minimises.
type objective func(scores []float64) float64

// A reach says how a stage is searched.
type reach struct {
	// tries is the number of rules that are expected to be tried, if there is one parameter.
	tries float64
	// share is that of each parameter's range on either side of the start, and precision the relative gain that is ignored.
	share, precision float64
}

// stagePlans give each stage its share of the work. The rest is for polishing.
var stagePlans = []struct {
	work float64
	reach
}{
	{0.15, reach{32, 1, 3e-3}},
	{0.15, reach{16, 1.0 / 8, 5e-4}},
	{0.15, reach{12, 1.0 / 32, 1e-4}},
}

// expected returns the tries for all the parameters. A simplex needs more than twice as many for twice the parameters.
func (s *search) expected(r reach) float64 { return r.tries * math.Pow(float64(len(s.variables)), 1.5) }

// A stage is one set of draws, and the rules that have been tried on it.
type stage struct {
	plan  runs.Plan
	tried []*candidate
	known map[string]*candidate
}

// A candidate is a member of the family. It has no scores if it was passed over.
type candidate struct {
	values, scores []float64
	// length is the mean number of periods in its runs.
	length float64
	// standardError is what that of its mean cost would be, if the runs were independent.
	standardError float64
}

func newSearch(b *bench, parameters []riskavi.Variable, family func([]float64) riskavi.Controller, scored ...Quantity) (*search, error) {
	// periods is a second or two of a cheap model.
	const periods = 12e6
	switch {
	case family == nil:
		return nil, errors.New("policy: the function that makes a rule from its parameters is nil")
	case len(parameters) == 0 || len(parameters) > maxParameters:
		return nil, fmt.Errorf("policy: a rule to tune has from 1 to %d parameters, got %d", maxParameters, len(parameters))
	}
	// Parameters must be what a model's coordinates must be.
	holder := riskavi.Model{State: parameters, Actions: []string{"any"}, Discount: 1, Move: func(*riskavi.Turn) float64 { return 0 }}
	if err := holder.Check(); err != nil {
		return nil, errors.New(strings.Replace(err.Error(), "riskavi: Model.State", "policy: the list of parameters", 1))
	}

	s := &search{
		bench: b, parameters: parameters, variables: problem.Of(holder).Coordinates, family: family, scored: scored,
		work: periods * cmp.Or(b.Effort, 1) * max(1, float64(len(parameters))/2), progress: func(float64) {},
	}
	s.draws = b.aside(forSearch, 0).plan()
	s.draws.Lattice, s.draws.Roulette = true, b.allowsRoulette(scored)
	if b.Periods == 0 && !b.problem.Vanishing() {
		const negligible = 1e-3 // of the discount, to a choice between rules
		s.draws.Periods = max(b.problem.Length(negligible, runs.MaxPeriods), b.Window)
	}
	if s.draws.MustEnd {
		s.draws.Periods = max(searchedEnd, b.Window)
	}
	return s, nil
}

// searchedEnd is the period by which a search takes a process never to end.
const searchedEnd = 200_000

// rule returns the member of the family with some values, named by them.
func (s *search) rule(values []float64) (rule Rule, err error) {
	const digits = 4
	var parts []string
	for i, v := range s.parameters {
		value := cell(v, values[i])
		if !v.Whole {
			value = shortrule.Round(values[i], digits)
		}
		parts = append(parts, fmt.Sprintf("%s = %v", v.Name, value))
	}
	rule.Name = strings.Join(parts, ", ")

	defer func() {
		if panicked := recover(); panicked != nil {
			err = fmt.Errorf("policy: making the rule with %s panicked: %s", rule.Name, panics.Describe(panicked))
		}
	}()
	if rule.Controller = s.family(slices.Clone(values)); rule.Controller == nil {
		err = fmt.Errorf("policy: the rule with %s is nil", rule.Name)
	}
	return rule, err
}

// minimise returns the best member.
func (s *search) minimise(ctx context.Context, goal objective) (*candidate, error) {
	starts, err := s.firstLook(ctx, goal)
	for k := 0; k < len(stagePlans) && err == nil; k++ {
		s.stages = append(s.stages, s.newStage(k, s.stageRuns(k, starts[0].length)))
		progress := func(share float64) { s.progress((float64(k) + share) / float64(len(stagePlans))) }
		if starts, err = s.descend(ctx, s.stages[k], stagePlans[k].reach, goal, starts, progress); err != nil {
			break
		}

		// A search is drawn to rules whose losses its draws miss. So the answers of the first and the last stage are
		// examined, and if one needs other draws, the search begins again with those.
		var changed bool
		if k == 0 || k == len(stagePlans)-1 {
			changed, err = s.adapt(ctx, starts[0])
		}
		if changed {
			s.stages, k = nil, -1
		}
	}
	if err != nil {
		return nil, err
	}
	return s.polish(ctx, goal, starts[0])
}

// firstLook tries the middle of the ranges and random members on a few runs, until some can be followed.
func (s *search) firstLook(ctx context.Context, goal objective) ([]*candidate, error) {
	const fewRuns, wanted, mostTries = 7, 3, 200
	look, rng := s.newStage(-1, fewRuns), rand.New(rand.NewPCG(s.draws.Seed, 0))
	for try := 0; try < mostTries && len(look.ranked(goal)) < wanted; try++ {
		values := make([]float64, len(s.variables))
		for i, v := range s.variables {
			u := 0.5
			if try > 0 {
				u = rng.Float64()
			}
			if values[i] = v.Nearest(v.Nearest(0) + math.Tan(math.Pi*(u-0.5))); v.Bounded() {
				values[i] = v.At(u)
			}
		}
		if _, _, err := s.try(ctx, look, values); err != nil {
			return nil, err
		}
	}
	return s.survivors(look, goal)
}

func (s *search) survivors(st *stage, goal objective) ([]*candidate, error) {
	ranked := st.ranked(goal)
	if len(ranked) == 0 {
		return nil, fmt.Errorf("policy: none of the rules that were tried can be followed; the first was %w", s.refusal)
	}
	return ranked, nil
}

func (s *search) newStage(index, count int) *stage {
	plan := s.draws
	plan.Seed, plan.Runs = s.aside(forSearch, 2+index).Seed, primeFrom(count)
	return &stage{plan: plan, known: map[string]*candidate{}}
}

// primeFrom returns the least prime that is at least n.
func primeFrom(n int) int {
	for !big.NewInt(int64(n)).ProbablyPrime(0) {
		n++
	}
	return n
}

// mostStageRuns bounds the runs of a stage. A lattice of so many is far more accurate than the fresh draws.
const mostStageRuns = 50_000

// stageRuns returns the runs of a stage, if they have so many periods each.
func (s *search) stageRuns(k int, length float64) int {
	const (
		fewest = 13
		inTail = 4 // the fewest runs in the tail of a measure, at the first stage
	)
	count := max(fewest, s.affordable(stagePlans[k].work, s.expected(stagePlans[k].reach), length))
	for _, q := range s.scored {
		count = max(count, int(min(mostStageRuns, float64(inTail*(k+1))/q.tail())))
	}
	return count
}

// affordable returns the runs that a share of the work allows to each of so many tries.
func (s *search) affordable(share, tries, length float64) int {
	count := share * s.work / tries / max(1, length)
	if s.draws.Tilted() {
		count /= 2
	}
	return int(min(count, mostStageRuns))
}

func key(values []float64) string { return fmt.Sprint(values) }

// try scores a member on a stage's draws, and reports whether that took a simulation.
func (s *search) try(ctx context.Context, st *stage, values []float64) (c *candidate, fresh bool, err error) {
	if c = st.known[key(values)]; c != nil {
		return c, false, nil
	}
	c = &candidate{values: slices.Clone(values)}
	st.known[key(values)], st.tried = c, append(st.tried, c)

	rule, err := s.rule(values)
	if err != nil {
		return c, true, err
	}
	samples, err := st.plan.Follow(ctx, s.bind(rule)...)
	if errors.Is(err, problem.ErrBadChoice) || errors.Is(err, runs.ErrInfinite) || errors.Is(err, runs.ErrNoEnd) {
		s.refusal = cmp.Or(s.refusal, err)
		return c, true, nil
	}

	scores := make([]float64, len(s.scored))
	for k := 0; k < len(scores) && err == nil; k++ {
		scores[k], err = s.scored[k].of(s.problem, samples[0])
	}
	if err != nil {
		delete(st.known, key(values))
		return c, true, err
	}
	_, c.standardError = samples[0].Mean(samples[0].Costs)
	c.scores, c.length = scores, samples[0].Periods()/float64(st.plan.Size())
	return c, true, nil
}

func (c *candidate) value(goal objective) float64 {
	if c.scores == nil {
		return math.Inf(1)
	}
	return goal(c.scores)
}

// ranked returns the members that can be followed, the best first.
func (st *stage) ranked(goal objective) []*candidate {
	ranked := slices.DeleteFunc(slices.Clone(st.tried), func(c *candidate) bool { return c.scores == nil })
	slices.SortStableFunc(ranked, func(a, b *candidate) int { return cmp.Compare(a.value(goal), b.value(goal)) })
	return ranked
}

// adapt gives the search the tilt, or for an average the longer runs, that a member needs. It reports whether there was
// a change.
func (s *search) adapt(ctx context.Context, c *candidate) (changed bool, err error) {
	rule, err := s.rule(c.values)
	if err != nil {
		return false, err
	}
	before, plan := s.draws, s.draws
	plan.Lattice = false
	if !plan.Tilted() {
		if plan, err = plan.WithRare(ctx, s.bind(rule)...); err != nil {
			return false, err
		}
	}
	if plan.Block > 0 {
		plan.Runs = runs.FewestSettling
		if plan, _, err = plan.Settle(ctx, true, s.bind(rule)...); err != nil {
			return false, err
		}
	}

	s.draws, s.draws.Lattice = plan, true
	return plan.Tilted() != before.Tilted() || plan.Block != before.Block, nil
}
