package total_test

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

type outcome struct {
	next              int
	probability, cost float64
}

// A tiny model has the outcomes of each action of each state.
type tiny [][][]outcome

func randomTiny(rng *rand.Rand, cost func() float64) tiny {
	m := make(tiny, 2+rng.IntN(2))
	for s := range m {
		for range 2 {
			p := float64(1+rng.IntN(9)) / 10
			m[s] = append(m[s], []outcome{{rng.IntN(len(m)), p, cost()}, {rng.IntN(len(m)), 1 - p, cost()}})
		}
	}
	return m
}

func (m tiny) builder(sign float64) *finite.Builder {
	b := &finite.Builder{Rewards: sign < 0}
	for s, actions := range m {
		for a, outcomes := range actions {
			for _, o := range outcomes {
				b.Add(s, a, o.next, o.probability, sign*o.cost)
			}
		}
	}
	return b
}

type law struct{ costs, weights []float64 }

// laws returns the distribution of the total under every policy that may depend on the whole past.
func (m tiny) laws(state, periods int, discount float64, terminal []float64) (all []law) {
	if periods == 0 {
		return []law{{[]float64{terminal[state]}, []float64{1}}}
	}
	for _, outcomes := range m[state] {
		joint := []law{{}}
		for _, o := range outcomes {
			var longer []law
			for _, rest := range m.laws(o.next, periods-1, discount, terminal) {
				for _, l := range joint {
					l = law{slices.Clone(l.costs), slices.Clone(l.weights)}
					for i, cost := range rest.costs {
						l.costs = append(l.costs, o.cost+discount*cost)
						l.weights = append(l.weights, o.probability*rest.weights[i])
					}
					longer = append(longer, l)
				}
			}
			joint = longer
		}
		all = append(all, joint...)
	}
	return all
}

// follow returns the distribution of the total under a solution's policy, by walking every path.
func (m tiny) follow(run total.Run, state, periods int, discount, sign float64, terminal []float64) (l law) {
	if periods == 0 {
		return law{[]float64{terminal[state]}, []float64{1}}
	}
	for _, o := range m[state][check.Must(strconv.Atoi(check.Must(run.Action(state))))] {
		branch := run
		branch.Observe(sign * o.cost)
		rest := m.follow(branch, o.next, periods-1, discount, sign, terminal)
		for i, cost := range rest.costs {
			l.costs, l.weights = append(l.costs, o.cost+discount*cost), append(l.weights, o.probability*rest.weights[i])
		}
	}
	return l
}

var specs = strings.Fields("cvar:0.5 cvar:0.93 var:0.5 var:0.8 var:0 0.3*mean+0.7*cvar:0.8 oce:0.5,3 " +
	"entropic:0.8 evar:0.2 evar:0.9 kl:0.05 mean worst")

func TestTinyModelsMatchBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	costs := []func() float64{
		func() float64 { return float64(rng.IntN(9) - 3) },
		func() float64 { return 4 * rng.NormFloat64() },
		func() float64 { return 1e4 + math.Round(100*rng.Float64())/100 },
		func() float64 { return []float64{0, 1, 2.5, 3, 7, 1e30}[rng.IntN(6)] },
	}
	rounds := 8
	if os.Getenv("RISKAVI_SLOW") != "" {
		rounds = 60
	}
	for i := range rounds * len(specs) {
		m, measure := randomTiny(rng, costs[i%len(costs)]), risk.Parse(specs[i%len(specs)])
		discount, sign := []float64{1, 0.9, 0.37, 0}[rng.IntN(4)], float64(2*rng.IntN(2)-1)
		options := total.Options{Horizon: 3, Tolerance: []float64{0, 0, 0.5}[rng.IntN(3)]}
		terminal := make([]float64, len(m))
		for s := range terminal {
			terminal[s] = float64(i % 3 * s)
			options.Terminal = append(options.Terminal, sign*terminal[s])
		}
		want := math.Inf(1)
		for _, l := range m.laws(0, 3, discount, terminal) {
			want = min(want, check.Must(measure.Of(l.costs, l.weights)))
		}
		model := check.Must(m.builder(sign).Build())
		s := check.Must(total.SolveFinite(t.Context(), model, 0, measure, discount, options))
		what, slack := fmt.Sprint("model ", i, " under ", measure), 1e-10*(1+math.Abs(want))
		check.Near(t, what, sign*s.Value, want, s.Bound+slack)
		l := m.follow(*s.Begin(), 0, 3, discount, sign, terminal)
		check.Near(t, what+": policy", check.Must(measure.Of(l.costs, l.weights)), sign*s.Value, s.Bound+slack)
		if want < 1e9 {
			check.Near(t, what+": bound", s.Bound, 0, max(options.Tolerance, 0.1))
		}
		if s.Warnings != nil && (want < 1e9 || options.Tolerance == 0) {
			t.Errorf("%s: %q", what, s.Warnings)
		}
	}
}

func TestEndlessHorizonsMatchLongOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	const discount, periods = 0.5, 13 // what is left after these is under 0.002
	for _, spec := range specs {
		m, measure := randomTiny(rng, func() float64 { return 8 * rng.Float64() }), risk.Parse(spec)
		model := check.Must(m.builder(1).Build())
		s := check.Must(total.SolveFinite(t.Context(), model, 0, measure, discount, total.Options{Tolerance: 1e-3}))
		options := total.Options{Horizon: periods, Tolerance: 1e-3, Workers: 1}
		long := check.Must(total.SolveFinite(t.Context(), model, 0, measure, discount, options))
		check.Near(t, spec, s.Value, long.Value+0.001, 0.001+s.Bound+long.Bound)
		l := m.follow(*s.Begin(), 0, periods, discount, 1, make([]float64, len(m)))
		check.Near(t, spec+": policy", check.Must(measure.Of(l.costs, l.weights))+0.001, s.Value, 0.001+s.Bound)
		check.Near(t, spec+": bound", s.Bound, 0, 1e-3)
	}
}

// A fair bit in each period, at discount 1/2, makes the total uniform from 0 to 2.
func bits() *finite.Builder {
	b := new(finite.Builder)
	b.Add("s", "toss", "s", 0.5, 0)
	b.Add("s", "toss", "s", 0.5, 1)
	return b
}

func TestTheBoundHoldsAtEveryCoarseness(t *testing.T) {
	model := check.Must(bits().Build())
	for tolerance := 0.2; tolerance > 1e-3; tolerance *= 0.7 {
		for _, alpha := range []float64{0.11, 0.3, 0.57, 0.93} {
			for measure, want := range map[string]float64{"var": 2 * alpha, "cvar": 1 + alpha} {
				spec, options := fmt.Sprint(measure, ":", alpha), total.Options{Tolerance: tolerance}
				s := check.Must(total.SolveFinite(t.Context(), model, "s", risk.Parse(spec), 0.5, options))
				check.Near(t, spec, s.Value, want, min(s.Bound, tolerance))
			}
		}
	}
}

func TestHugeCostsThatAreAvoidedChangeNothing(t *testing.T) {
	for name, intrude := range map[string]func(*finite.Builder){
		"nothing":            func(*finite.Builder) {},
		"a forbidden action": func(b *finite.Builder) { b.Add("s", "no", "s", 1, 1e280) },
		"an avoidable trap": func(b *finite.Builder) {
			b.Add("s", "no", "trap", 1, -1)
			b.Add("trap", "stay", "trap", 1, 1e30)
		},
		"a state apart": func(b *finite.Builder) { b.Add("apart", "stay", "apart", 1, -1e30) },
	} {
		b := bits()
		intrude(b)
		model := check.Must(b.Build())
		for spec, want := range map[string]float64{
			"cvar:0.8": 1.8, "var:0.3": 0.6, "0.5*mean+0.5*cvar:0.8": 1.4, "entropic:1": math.Log(math.Expm1(2) / 2),
		} {
			s := check.Must(total.SolveFinite(t.Context(), model, "s", risk.Parse(spec), 0.5, total.Options{}))
			check.Near(t, name+" under "+spec, s.Value, want, min(s.Bound, 1e-3))
			if s.Bound > 2e-3 || s.Warnings != nil || s.Action != "toss" {
				t.Errorf("%s under %s: %+v", name, spec, s)
			}
		}
	}
}

func TestSavedAndTabulatedPoliciesActAlike(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for i, spec := range []string{"cvar:0.7", "var:0.6", "cvar:0.4", "evar:0.3"} {
		m, sign := randomTiny(rng, func() float64 { return 8 * rng.Float64() }), float64(2*(i%2)-1)
		model, measure := check.Must(m.builder(sign).Build()), risk.Parse(spec)
		s := check.Must(total.SolveFinite(t.Context(), model, 0, measure, 0.8, total.Options{Tolerance: 0.01}))
		oneCore := total.Options{Tolerance: 0.01, Workers: 1}
		alone := check.Must(total.SolveFinite(t.Context(), model, 0, measure, 0.8, oneCore))
		path := filepath.Join(t.TempDir(), "policy.json")
		check.OK(s.Save(path))
		loaded := check.Must(total.LoadFinite(path, model))
		if alone.Value != s.Value || loaded.Summary().String() != s.Summary().String() {
			t.Errorf("%s: %v; on one core %v; loaded %v", spec, s.Value, alone.Value, loaded.Summary())
		}
		policy, run, state := s.Table(), loaded.Begin(), 0
		for period := range 25 {
			rows, action := policy.Where("period", period).Where("state", state), check.Must(run.Action(state))
			from, to := check.Must(rows.Floats("budget_from")), check.Must(rows.Floats("budget_to"))
			var found []string
			for row, name := range check.Must(rows.Strings("action")) {
				if !(run.Budget() < from[row]) && !(run.Budget() > to[row]) {
					found = append(found, name)
				}
			}
			if !slices.Equal(found, []string{action}) {
				t.Fatalf("%s: at budget %v the run takes %s, and the table has\n%v", spec, run.Budget(), action, rows)
			}
			o := m[state][check.Must(strconv.Atoi(action))][rng.IntN(2)]
			run.Observe(sign * o.cost)
			state = o.next
		}
		how := finite.SimulateOptions{Start: 0, Runs: 4000}
		runs := check.Must(finite.Simulate(t.Context(), model, loaded.Policy(), 0.8, how))
		score := check.Must(runs.Score(measure, 0.01))
		check.Near(t, spec+": simulated", s.Value, (score.Low+score.High)/2, (score.High-score.Low)/2+s.Bound)
		_, err := total.LoadFinite(path, check.Must(bits().Build()))
		check.Error(t, err, "another model")
	}
}

func TestBadInputIsNamed(t *testing.T) {
	b := bits()
	b.Add("apart", "stay", "apart", 1, 0)
	model := check.Must(b.Build())
	solve := func(start any, spec string, discount float64, options total.Options) error {
		_, err := total.SolveFinite(t.Context(), model, start, risk.Parse(spec), discount, options)
		return err
	}
	for _, spec := range []string{
		"expectile:0.8", "semideviation:1,2", "l1:0.1", "0.5*cvar:0.5+0.5*cvar:0.9", "0.5*mean+0.5*var:0.5",
	} {
		check.Error(t, solve("s", spec, 0.5, total.Options{}), "cannot be minimised under "+spec)
	}
	check.Error(t, solve("s", "cvar:2", 0.5, total.Options{}), "alpha")
	check.Error(t, solve("t", "mean", 0.5, total.Options{}), "no state t")
	check.Error(t, solve("s", "mean", 1, total.Options{}), "or a horizon")
	check.Error(t, solve("s", "mean", 1, total.Options{Horizon: 1 << 30}), "limit")
	check.Error(t, solve("s", "mean", 0.5, total.Options{Terminal: []float64{1}}), "Terminal")
	_, err := total.SolveFinite(t.Context(), nil, "s", risk.Mean(), 0.5, total.Options{})
	check.Error(t, err, "empty")
	_, err = new(total.Solution).Begin().Action("s")
	check.Error(t, err, "empty")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = total.SolveFinite(cancelled, model, "s", risk.CVaR(0.5), 1, total.Options{Horizon: 3})
	check.Error(t, err, "canceled")

	s := check.Must(total.SolveFinite(t.Context(), model, "s", risk.CVaR(0.5), 1, total.Options{Horizon: 1}))
	for want, cost := range map[string]float64{"horizon of 1": 0, "is NaN": math.NaN()} {
		run := s.Begin()
		run.Observe(cost)
		_, err = run.Action("s")
		check.Error(t, err, want)
	}
	_, err = s.Begin().Action("apart")
	check.Error(t, err, "cannot reach state apart")
}

func TestAToleranceOutOfReachIsAWarning(t *testing.T) {
	check.Slow(t)
	model := check.Must(bits().Build())
	s := check.Must(total.SolveFinite(t.Context(), model, "s", risk.CVaR(0.8), 0.5, total.Options{Tolerance: 1e-300}))
	check.Near(t, "value", s.Value, 1.8, s.Bound)
	if len(s.Warnings) != 1 {
		t.Errorf("%+v", s)
	}
}

// The answers were found by other means, and state their own accuracy. With no horizon they are slow.
func TestKnownAnswers(t *testing.T) {
	file := check.Must(os.Open(check.Shared(t, "answers/total.csv")))
	defer func() { check.OK(file.Close()) }()
	for _, row := range check.Must(csv.NewReader(file).ReadAll())[1:] {
		t.Run(fmt.Sprint(filepath.Base(row[0]), row[1:4]), func(t *testing.T) {
			number := func(column int) float64 {
				return check.Must(strconv.ParseFloat(cmp.Or(row[column], "0"), 64))
			}
			options := total.Options{Horizon: int(number(3))}
			if options.Horizon == 0 {
				check.Slow(t)
			}
			model := check.Must(read.Model(check.Shared(t, row[0])))
			s := check.Must(total.SolveFinite(t.Context(), model, row[4], risk.Parse(row[1]), number(2), options))
			want := number(5)
			check.Near(t, "value", s.Value, want, number(6))
			rewards := check.Must(model.Table().Floats("reward"))
			span := (slices.Max(rewards) - slices.Min(rewards)) * min(1/(1-number(2)), cmp.Or(number(3), math.Inf(1)))
			check.Near(t, "bound", s.Bound, 0, 1e-3*span)
			if s.Warnings != nil {
				t.Error(s.Warnings)
			}
		})
	}
}
