package policy_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// calls has a small use of each function.
func calls(t *testing.T) map[string]func(context.Context, policy.Options) (*table.Table, error) {
	model := check.Must(check.Must(machine(nil)).Priced("failures", 30))
	solution, _ := solved(t, model)
	return map[string]func(context.Context, policy.Options) (*table.Table, error){
		"Compare": func(ctx context.Context, o policy.Options) (*table.Table, error) {
			return policy.Compare(ctx, model, both, o)
		},
		"Tune": func(ctx context.Context, o policy.Options) (*table.Table, error) {
			tuned, err := policy.Tune(ctx, model, risk.CVaR(0.5), gradeOf, from, o)
			if err != nil {
				return nil, err
			}
			return tuned.Table(), nil
		},
		"Simplify": func(ctx context.Context, o policy.Options) (*table.Table, error) {
			short, err := policy.Simplify(ctx, solution, 2, o)
			if err != nil {
				return nil, err
			}
			return short.Comparison, nil
		},
		"Stress": func(ctx context.Context, o policy.Options) (*table.Table, error) {
			return policy.Stress(ctx, policy.Scenarios{Problem: machine, Samples: []set{{"labour": 1}, {"labour": 2}}}, both, o)
		},
		"Frontier": func(ctx context.Context, o policy.Options) (*table.Table, error) {
			curve, err := policy.Frontier(ctx, model, policy.Count("failures"), policy.Candidates{Points: 3}, o)
			if err != nil {
				return nil, err
			}
			return curve.Table(), nil
		},
	}
}

func TestEveryFunctionReportsProgressAndGivesTheSameBitsOnAnyCores(t *testing.T) {
	for name, call := range calls(t) {
		var texts [2]strings.Builder
		for k, workers := range []int{1, 3} {
			last, whole := 0, -1
			options := policy.Options{Runs: 100, Effort: 0.02, Workers: workers, Progress: func(done, total int) {
				if done < last || done > total {
					t.Errorf("%s went from %d to %d of %d", name, last, done, total)
				}
				last, whole = done, total
			}}
			check.OK(check.Must(call(t.Context(), options)).WriteCSV(&texts[k]))
			if last != whole {
				t.Errorf("%s ended at %d of %d", name, last, whole)
			}
		}
		if texts[0].String() != texts[1].String() {
			t.Errorf("%s gives\n%v\nand\n%v", name, &texts[0], &texts[1])
		}
	}
}

func TestEveryFunctionObeysItsContext(t *testing.T) {
	for name, call := range calls(t) {
		ctx, cancel := context.WithCancel(t.Context())
		options := policy.Options{Runs: 100, Effort: 0.02, Progress: func(int, int) { cancel() }}
		for _, when := range []string{"during", "before"} {
			if _, err := call(ctx, options); !errors.Is(err, context.Canceled) {
				t.Errorf("%s, cancelled %s the call, gave %v", name, when, err)
			}
		}
		cancel()
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for _, call := range calls(t) {
		for want, options := range map[string]policy.Options{
			"Options.Runs": {Runs: 1}, "Options.Periods": {Periods: -1}, "Options.Window": {Periods: 5, Window: 6},
			"Options.Effort": {Effort: math.NaN()}, "Options.Workers": {Workers: -1},
			"Options.Measures[1]": {Measures: []risk.Measure{risk.Mean(), risk.CVaR(2)}},
		} {
			_, err := call(t.Context(), options)
			check.Error(t, err, want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

func TestBadArgumentsAreNamed(t *testing.T) {
	ctx, model, none := t.Context(), check.Must(machine(nil)), policy.Options{}
	compare := func(m riskavi.Model, rules ...policy.Rule) error { return errorOf(policy.Compare(ctx, m, rules, none)) }
	tune := func(family func([]float64) riskavi.Controller, parameters ...riskavi.Variable) error {
		return errorOf(policy.Tune(ctx, model, risk.Mean(), parameters, family, none))
	}
	frontier := func(q policy.Quantity, c policy.Candidates) error {
		return errorOf(policy.Frontier(ctx, model, q, c, none))
	}
	stress := func(s policy.Scenarios, rules ...policy.Rule) error {
		return errorOf(policy.Stress(ctx, s, rules, none))
	}
	startless, undeclared := model, model
	startless.Start, undeclared.Tallies = nil, []string{"faults"}
	changing := func(p set) (riskavi.Model, error) { return []riskavi.Model{model, undeclared}[int(p["k"])], nil }

	for want, err := range map[string]error{
		"no rules":                   compare(model),
		"rules[0] has no Name":       compare(model, policy.Rule{}),
		`two rules are named "a"`:    compare(model, both[0], both[0]),
		"neither a Controller":       compare(model, policy.Rule{Name: "x"}),
		`rule "x": riskavi: at`:      compare(model, always("x", 7)),
		`rule "lost"`:                compare(model, policy.Rule{Name: "lost", Begin: func() policy.Memory { return nil }}),
		"needs a Start":              compare(startless, both...),
		`Tally was given "failures"`: compare(undeclared, both...),
		"from 1 to 10 parameters":    tune(from),
		"makes a rule":               tune(nil, gradeOf...),
		`parameters: "x" must have`:  tune(from, riskavi.Real("x", 1, 0)),
		"grade = 3 is nil":           tune(func([]float64) riskavi.Controller { return nil }, gradeOf...),
		"panicked":                   tune(func(v []float64) riskavi.Controller { return from(v[5:6]) }, gradeOf...),
		"there is no action 7":       tune(func([]float64) riskavi.Controller { return always("", 7).Controller }, gradeOf...),
		"no measure":                 frontier(policy.Quantity{}, policy.Candidates{}),
		`no tally "leaks"`:           frontier(policy.Count("leaks"), policy.Candidates{}),
		"set Options.Window":         frontier(policy.Chance("failures"), policy.Candidates{}),
		"given the mean":             frontier(policy.Risk(risk.Mean()), policy.Candidates{}),
		"Candidates.Points":          frontier(policy.Count("failures"), policy.Candidates{Points: 1}),
		"Scenarios.Problem is nil":   stress(policy.Scenarios{}, both...),
		"both empty":                 stress(policy.Scenarios{Problem: machine}, both...),
		`NaN for the parameter "k"`:  stress(policy.Scenarios{Problem: machine, List: []set{{"k": math.NaN()}}}, both...),
		`"k = 1": the model has`:     stress(policy.Scenarios{Problem: changing, List: []set{{"k": 1}}}, both...),
		`"k = 2": Scenarios.Problem`: stress(policy.Scenarios{Problem: changing, List: []set{{"k": 2}}}, both...),
		"solution is empty":          errorOf(policy.Simplify(ctx, nil, 2, none)),
		"curve is empty":             errorOf(new(policy.Curve).Cheapest(ctx, 1)),
	} {
		check.Error(t, err, want)
	}
}
