package known

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// agree requires two numbers to differ by at most a share of the second.
func agree(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if got != want && !(math.Abs(got/want-1) <= share) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func TestEveryCaseIsWellFormed(t *testing.T) {
	names, balance, again := map[string]bool{}, 0, All()
	for i, c := range All() {
		if names[c.Name] || !strings.HasPrefix(c.Name, c.Family+"/") || strings.ContainsAny(c.Name, " ,'") {
			t.Errorf("%q is a poor name", c.Name)
		}
		names[c.Name] = true
		balance += map[Half]int{Tune: 1, Report: -1}[c.Half]

		check.OK(risk.Parse(c.Measure).Err())
		if math.IsInf(c.Truth(), 0) || c.Size() < 1e-7*math.Abs(c.Offset) {
			t.Errorf("%s has the value %v, of which %v is an offset", c.Name, c.Truth(), c.Offset)
		}
		if again[i].Name != c.Name || !slices.Equal(again[i].Model.Start, c.Model.Start) {
			t.Errorf("%s is not the same each time", c.Name)
		}
		if c.Value != nil {
			agree(t, c.Name+" at its start", c.Value(c.Model.Start), c.Truth(), 1e-12)
		}

		for _, state := range c.Probes() {
			for k, v := range c.Model.State {
				if x := state[k]; x < v.Low || x > v.High || v.Whole && x != math.Round(x) || math.IsNaN(c.Value(state)) {
					t.Errorf("%s is probed at %v, for %v", c.Name, state, c.Value(state))
				}
			}
		}
	}
	if balance < -len(names)/20 || balance > len(names)/20 {
		t.Errorf("one half has %d more cases than the other", balance)
	}
}

// The simulator solver is exact on small finite models, so any difference is a wrapper's.
func TestWrappersKeepTheValue(t *testing.T) {
	for variant := range 15 {
		r := seeded(labels("wrapper", 15)[variant])
		c := finiteCase(r, variant%5)
		switch criterion := discounted(entropic(0.03*float64(variant%2)), 0.8); variant {
		case 10, 11:
			c = sumOf("sum", ageing(r, criterion), newTable(r, 4, 0).pose(r, "", criterion))
		case 12:
			c = WithIdle(c, 1)
		case 13:
			c = randomShop(r).pose(criterion)
		}
		c = disguised(r, c)

		s := check.Must(riskavi.Solve(t.Context(), c.Model, risk.Parse(c.Measure), riskavi.Options{}))
		check.Near(t, c.Name, s.Estimate.Value, c.Truth(), 1e-3*c.Size())
	}
}

func TestAChartShowsTheSameStep(t *testing.T) {
	r := seeded("chart")
	for range 50 {
		own := sumOf("stocks", cycling("", meanPerPeriod, 1, 2), dosing())
		states, controls := randomChart(r, own.Model.State, stateAxis), randomChart(r, own.Model.Controls, controlAxis)
		shown := recharted(own, states, controls)

		want := turn{State: r.vector(2, 2, 20), Control: r.vector(2, 0, 20), Next: states.vector()}
		got := turn{State: states.vector(), Control: controls.vector(), Next: states.vector()}
		states.show(got.State, want.State)
		controls.show(got.Control, want.Control)
		agree(t, "the cost", shown.Model.Move(&got), own.Model.Move(&want), 1e-12)
		for i, x := range states.read(states.vector(), got.Next) {
			agree(t, "the next state", x, want.Next[i], 1e-12)
		}

		low, high := controls.vector(), controls.vector()
		shown.Model.Limits(got.State, 0, low, high)
		for i, x := range controls.read(controls.vector(), high) {
			agree(t, "the upper limit", x, own.Model.State[i].High-want.State[i], 1e-12)
		}
	}
}

func TestNamedFindsACase(t *testing.T) {
	agree(t, "the cost of ordering every 20 periods", Named("sawtooth/average").Truth(), 200.0/20+19.0/2, 1e-12)
}
