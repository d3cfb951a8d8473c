package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/shortrule"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Short is a rule that a person can read: a threshold, or a tree of a few leaves.
type Short struct {
	// Rule follows it. Where its action is not allowed it takes the first that is, and it holds controls to their limits.
	Rule Rule
	// Leaves is the number of its leaves. A threshold has two.
	Leaves int
	// Loss is what the simplification adds to the mean total, on draws that the fit never saw. Low and High are its interval.
	Loss, Low, High float64
	// Comparison is what [Compare] gives for the rules "solution" and "short rule", on those draws.
	Comparison *table.Table

	tree  *shortrule.Rule
	rows  *table.Table
	whole float64 // the solution's mean
}

// String says the rule, and then what it costs.
func (s *Short) String() string {
	if s == nil || s.tree == nil {
		return "no rule"
	}
	text := fmt.Sprintf("%v\nIts mean cost is %.4g, against the solution's %.4g: a difference of %.2g (%.2g to %.2g)",
		s.tree, s.whole+s.Loss, s.whole, s.Loss, s.Low, s.High)
	if s.whole != 0 {
		tenths := int(math.Round(1000 * s.Loss / math.Abs(s.whole))) // so that no zero has a sign
		text += fmt.Sprintf(", or %.1f%%", float64(tenths)/10)
	}
	return text + "."
}

// Table has rows of which exactly one fits any state. A coordinate x that the rule tests has the columns "x_from" and
// "x_below", and a row fits if x_from <= x < x_below. A category has a column of its own name. With a horizon, "period"
// is one more coordinate. Then come "action", and for each control c its intercept "c" and its slopes "c_per_x".
func (s *Short) Table() *table.Table { return s.rows }

// Simplify fits a rule of at most so many leaves to a solution, where its policy goes, and finds what that costs. With 0
// leaves it takes the fewest, up to 8, that come within 1% of the solution, or else the best. The solution's measure is
// applied to the total for that choice. A leaf has an action, and controls that are linear in the state.
//
// A mistake is weighed by the value that it loses. The states that the short rule itself reaches are added to those of
// the solution, as in DAgger (Ross, Gordon and Bagnell, 2011). Progress counts fits.
func Simplify(ctx context.Context, solution *riskavi.Solution, leaves int, options Options) (*Short, error) {
	if solution == nil || solution.Model().Discount == 0 {
		return nil, errors.New("policy: the solution is empty; it must come from Solve, Evaluate or Load")
	}
	if leaves < 0 || leaves > shortrule.MaxLeaves {
		return nil, fmt.Errorf("policy: the leaves of a short rule must be from 0 to %d, got %d", shortrule.MaxLeaves, leaves)
	}
	b, err := newBench(solution.Model(), options)
	if err != nil {
		return nil, err
	}
	b.report(Risk(solution.Measure()))

	sizes := []int{leaves}
	if leaves == 0 {
		sizes = []int{1, 2, 3, 4, 6, 8}
	}
	s := newSimplifier(b, solution)
	tree, err := s.best(ctx, sizes)
	if err != nil {
		return nil, err
	}

	c, err := b.compare(ctx, b.quietPlan(), s.teacher, s.follow(tree))
	if err != nil {
		return nil, err
	}
	b.progress(len(sizes)*rounds+1, len(sizes)*rounds+1)

	loss := c.findings[1][0].difference
	return &Short{
		Rule: s.follow(tree), Leaves: tree.Leaves(), Loss: loss.estimate, Low: loss.low, High: loss.high,
		Comparison: b.describe(c.table()), tree: tree, rows: b.describe(tree.Table()), whole: c.findings[0][0].own.estimate,
	}, nil
}

// rounds is the number of fits of one size. Each has the states of the one before it too.
const rounds = 3

// A simplifier imitates one solution.
type simplifier struct {
	*bench
	solution *riskavi.Solution
	teacher  Rule
	names    shortrule.Names
}

func newSimplifier(b *bench, solution *riskavi.Solution) *simplifier {
	s := &simplifier{bench: b, solution: solution, teacher: Rule{Name: "solution", Controller: solution.Controller()}}
	s.names.Actions = b.problem.Actions
	for _, v := range b.problem.Coordinates {
		s.names.State = append(s.names.State, shortrule.Column{Name: v.Name, Whole: v.Whole, Levels: v.Levels})
	}
	if !b.problem.Endless() {
		name := "period"
		for slices.ContainsFunc(s.names.State, func(c shortrule.Column) bool { return c.Name == name }) {
			name += "_"
		}
		s.names.State = append(s.names.State, shortrule.Column{Name: name, Whole: true})
	}
	for _, v := range b.problem.Controls {
		s.names.Controls = append(s.names.Controls, v.Name)
	}
	return s
}

// best returns the smallest rule that is close to the solution, or else the closest.
func (s *simplifier) best(ctx context.Context, sizes []int) (best *shortrule.Rule, err error) {
	const closeEnough = 0.01
	taught, err := s.cases(ctx, s.teacher, 0)
	if err != nil {
		return nil, err
	}
	enough := math.Inf(-1)
	if len(sizes) > 1 {
		target, err := s.score(ctx, s.teacher)
		if err != nil {
			return nil, err
		}
		enough = target + closeEnough*math.Abs(target)
	}

	least, refusal := math.Inf(1), error(nil)
	for k := 0; k < len(sizes) && !(least <= enough); k++ {
		cases, last := slices.Clip(taught), ""
		for round := range rounds {
			tree, err := shortrule.Fit(ctx, s.names, cases, sizes[k])
			if err != nil {
				return nil, fmt.Errorf("policy: %w", err)
			}
			if tree.String() == last {
				break
			}
			last = tree.String()

			score, err := s.score(ctx, s.follow(tree))
			if refusal = cmp.Or(refusal, err); err == nil && score < least {
				best, least = tree, score
			}
			s.progress(k*rounds+round+1, len(sizes)*rounds+1)
			if round < rounds-1 {
				more, _ := s.cases(ctx, s.follow(tree), 1+round) // a poor rule may lead where the solution has no answer
				cases = append(cases, more...)
			}
		}
	}
	if best == nil {
		return nil, fmt.Errorf("policy: no short rule could be followed; the first was %w", refusal)
	}
	return best, ctx.Err()
}

// score returns the solution's measure of a rule's total, on draws that serve only for choosing.
func (s *simplifier) score(ctx context.Context, rule Rule) (float64, error) {
	b := s.aside(forChoice, 0)
	plan := b.roughPlan()
	goal := Risk(s.solution.Measure())
	plan.Roulette = b.allowsRoulette([]Quantity{goal})
	if plan.MustEnd {
		plan.Periods = max(searchedEnd, b.Window)
	}

	_, samples, err := b.simulate(ctx, plan, rule)
	if err != nil {
		return 0, err
	}
	return goal.of(s.problem, samples[0])
}

// features returns the coordinates of a short rule in a period and a state.
func (s *simplifier) features(period int, state []float64) []float64 {
	if s.problem.Endless() {
		return state
	}
	return append(slices.Clip(state), float64(period))
}

func (s *simplifier) follow(tree *shortrule.Rule) Rule {
	p := s.problem
	return Rule{Name: "short rule", Controller: func(period int, state []float64) (riskavi.Decision, error) {
		if len(state) != p.Dimensions() {
			return riskavi.Decision{}, fmt.Errorf("policy: state %v needs %d coordinates", state, p.Dimensions())
		}
		action, controls := tree.Decide(s.features(period, state))

		var open problem.Range
		for other := 0; !p.Open(state, action, &open); other++ {
			if other == len(p.Actions) {
				return riskavi.Decision{}, problem.ErrNoDecision
			}
			action = other
		}
		p.Clamp(controls, &open)
		return riskavi.Decision{Action: action, Control: controls}, nil
	}}
}
