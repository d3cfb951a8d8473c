package finite_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// world returns a function that draws transitions from a model.
func world(m *finite.Model) func(rng *rand.Rand, state, action string) (next string, cost float64) {
	t := m.Table()
	states, actions := check.Must(t.Strings("state")), check.Must(t.Strings("action"))
	next, probability := check.Must(t.Strings("next_state")), check.Must(t.Floats("probability"))
	costs := check.Must(t.Floats(t.Names()[4]))
	first := map[[2]string]int{}
	for row := range slices.Backward(states) {
		first[[2]string{states[row], actions[row]}] = row
	}
	return func(rng *rand.Rand, state, action string) (string, float64) {
		row := first[[2]string{state, action}]
		for u := rng.Float64() - probability[row]; u > 0; u -= probability[row] {
			row++
		}
		return next[row], costs[row]
	}
}

// relativeError returns the largest error of a learner's values, as a share of the largest true value.
func relativeError(t *testing.T, l *finite.Learner, model *finite.Model, truth *finite.Solution) float64 {
	s := check.Must(l.Solution(t.Context()))
	var off, size float64
	for i, state := range model.States() {
		off = max(off, math.Abs(check.Must(s.Value(state))-truth.Values[i]))
		size = max(size, math.Abs(truth.Values[i]))
	}
	return off / size
}

// upstream is a line of states whose far end pays. Acting at random gets there once in millions of steps.
func upstream() *finite.Model {
	const length = 20
	var b finite.Builder
	for s := range length {
		b.Add(s, "back", 0, 1, -0.01)
		b.Add(s, "on", min(s+1, length-1), 0.8, -float64(s/(length-1)))
		b.Add(s, "on", max(s-1, 0), 0.2, 0)
	}
	return check.Must(b.Build())
}

func TestSuggestionsExploreAndALoadedLearnerGoesOnAlike(t *testing.T) {
	model, measure := upstream(), risk.CVaR(0.2)
	step := world(model)
	explore := func(l *finite.Learner, seed uint64) {
		rng := rand.New(rand.NewPCG(seed, 0))
		for state, steps := "0", 0; steps < 30_000; steps++ {
			action := check.Must(l.Suggest(state))
			next, cost := step(rng, state, action)
			check.OK(l.Observe(state, action, next, cost))
			state = next
		}
	}
	l := check.Must(finite.NewLearner(measure, 0.95, finite.LearnerOptions{Actions: []string{"back", "on"}}))
	explore(l, 1)
	check.Must(l.Solution(t.Context()))
	path := filepath.Join(t.TempDir(), "learner.json")
	check.OK(l.Save(path))
	loaded := check.Must(finite.LoadLearner(path, measure))
	explore(l, 2)
	explore(loaded, 2)
	truth := check.Must(finite.Solve(t.Context(), model, measure, 0.95, finite.Options{}))
	check.Near(t, "error", relativeError(t, l, model, truth), 0, 0.08)
	s := check.Must(l.Solution(t.Context()))
	if !slices.Equal(s.Actions, truth.Actions) || s.Warnings != nil {
		t.Errorf("the policy is %v, with warnings %q", s.Actions, s.Warnings)
	}
	if !slices.Equal(s.Values, check.Must(loaded.Solution(t.Context())).Values) {
		t.Error("the loaded learner went another way")
	}
	_, err := finite.LoadLearner(path, risk.Mean())
	check.Error(t, err, "cvar:0.2, not mean")
	check.OK(os.WriteFile(path, []byte("{}"), 0o600))
	_, err = finite.LoadLearner(path, measure)
	check.Error(t, err, "damaged")
}

func TestCostsThatNeverRepeatKeepTheirRiskInLittleRoom(t *testing.T) {
	rng, measure := rand.New(rand.NewPCG(1, 1)), risk.CVaR(0.99)
	l := check.Must(finite.NewLearner(measure, 0, finite.LearnerOptions{}))
	costs := make([]float64, 50_000)
	for i := range costs {
		costs[i] = math.Exp(2 * rng.NormFloat64())
		check.OK(l.Observe(0, 0, 0, costs[i]))
	}
	want := check.Must(measure.Of(costs, nil))
	check.Near(t, "risk", check.Must(l.Solution(t.Context())).Values[0], want, 1e-3*want)
	check.Near(t, "outcomes", float64(check.Must(l.Model()).Table().Len()), 0, 3000)
}

func TestALearnerSaysWhatItLacks(t *testing.T) {
	l := check.Must(finite.NewLearner(risk.Mean(), 0.5, finite.LearnerOptions{Actions: []string{"1", "2"}}))
	_, err := l.Solution(t.Context())
	check.Error(t, err, "no transition")
	check.Error(t, l.Observe("a", 1, "", 0), "not empty")
	check.Error(t, l.Observe("a", 1, "b", math.NaN()), "NaN")
	check.OK(l.Observe("a", 1.0, "end", 3))
	check.OK(l.Offer("end"))
	warnings := check.Must(l.Solution(t.Context())).Warnings
	if len(warnings) != 1 || !strings.Contains(warnings[0], "state a, action 2 is untried, and") {
		t.Errorf("%q", warnings)
	}
	if check.Must(l.Suggest("a")) != "2" || check.Must(l.Suggest("end")) != "" {
		t.Error("it suggests an action that is tried, or does not exist")
	}
	_, err = finite.NewLearner(risk.Mean(), 1, finite.LearnerOptions{})
	check.Error(t, err, "discount")
	check.Error(t, new(finite.Learner).Observe(0, 0, 0, 0), "NewLearner")
}

func TestLearningTheMachineOnMostSeeds(t *testing.T) {
	check.Slow(t)
	model, measure := check.Must(read.Model(check.Shared(t, "data/dra-q-la/machine.csv"))), risk.CVaR(0.3)
	truth, step := check.Must(finite.Solve(t.Context(), model, measure, 0.9, finite.Options{})), world(model)
	near := 0
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		l := check.Must(finite.NewLearner(measure, 0.9, finite.LearnerOptions{Actions: model.Actions(), Rewards: true}))
		check.Must(l.Suggest(1))
		for range 100_000 {
			state, action := l.LeastTried()
			next, reward := step(rng, state, action)
			check.OK(l.Observe(state, action, next, reward))
		}
		if relativeError(t, l, model, truth) <= 0.05 {
			near++
		}
	}
	t.Logf("%d of 40 seeds come within 5%%", near)
	if near < 36 {
		t.Fail()
	}
}

func ExampleLearner() {
	rng := rand.New(rand.NewPCG(1, 2))
	learner, _ := finite.NewLearner(risk.CVaR(0.5), 0.9, finite.LearnerOptions{Actions: []string{"insure", "gamble"}})
	for range 10_000 {
		action, _ := learner.Suggest("home")
		cost := 3.0
		if action == "gamble" {
			cost = 100 * math.Floor(rng.Float64()+0.02)
		}
		_ = learner.Observe("home", action, "home", cost)
	}
	solution, _ := learner.Solution(context.Background())
	fmt.Printf("%s, %.0f\n", solution.Actions[0], solution.Values[0])
	// Output: insure, 30
}
