package riskavi_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"strings"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
)

// The files in testdata/v1 were written by release 7d127aa from the cases here.
// Change no case, and never write the files again.

// A releaseCase is a solve under CVaR 0.5.
type releaseCase struct {
	model   riskavi.Model
	options riskavi.Options
}

func withHorizon(m riskavi.Model, horizon int) riskavi.Model {
	m.Horizon = horizon
	return m
}

// fleet is four pumps that are serviced together. Its default family is a network.
var fleet = riskavi.Model{
	Name: "fleet", Version: "1",
	Low: []float64{0, 0, 0, 0}, High: []float64{10, 10, 10, 10}, Start: []float64{0, 0, 0, 0},
	Actions: []string{"run", "service"}, Discount: 0.5,
	Step: func(wear []float64, action int, noise *riskavi.Noise, next []float64) (cost float64) {
		if action == 1 {
			clear(next)
			return 10
		}
		for i := range next {
			next[i] = min(10, wear[i]+noise.Exp())
			cost += wear[i]
		}
		return cost
	},
}

// storedCases each have a solution, an unfinished checkpoint and a cache entry.
var storedCases = map[string]releaseCase{
	"default":     {pump, riskavi.Options{}},
	"horizon":     {withHorizon(pump, 7), riskavi.Options{}},
	"actions":     {pump, riskavi.Options{Fit: riskavi.FitActions}},
	"fleet":       {fleet, riskavi.Options{States: 300}},
	"independent": {pump, riskavi.Options{Family: approx.Polynomial{}, States: 70, Independent: true, Iterations: 12}},
}

// pinnedCases leave the solver no choice, so every release gives the same bits.
func pinnedCases() map[string]releaseCase {
	cases := map[string]releaseCase{}
	for name, options := range variants {
		options.Iterations = 9
		cases[name] = releaseCase{pump, options}
		cases[name+" with a horizon"] = releaseCase{withHorizon(pump, 4), options}
	}
	single, many := twins()
	plain := lottery(func(n *riskavi.Noise) float64 {
		if n.Chance(0.1) {
			return 5 * n.Exp()
		}
		return math.Abs(n.Normal())
	})
	for name, model := range map[string]riskavi.Model{"step": single, "many": many, "plain": plain} {
		cases[name] = releaseCase{model, riskavi.Options{Family: coarse, Draws: 600, Iterations: 4}}
		cases[name+" independent"] = releaseCase{model, riskavi.Options{
			Family: coarse, Draws: 600, Iterations: 4, Independent: true,
		}}
	}
	return cases
}

// answers lists the values and actions of a solution along the diagonal of its box.
func answers(s *riskavi.Solution) string {
	var text strings.Builder
	m := s.Model()
	for period := range max(1, m.Horizon) {
		view := check.Must(s.Period(period))
		for share := 0.0; share <= 1; share += 0.0625 {
			state := make([]float64, len(m.Low))
			for i := range state {
				state[i] = m.Low[i] + share*(m.High[i]-m.Low[i])
			}
			value := check.Must(view.Value(state))
			fmt.Fprintln(&text, period, share, value, check.Must(view.Action(state)), check.Must(view.ActionValues(state)))
		}
	}
	return text.String()
}

func digest(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))[:16] }
