package policy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/policy"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

const listen, openLeft, openRight = 0, 1, 2

// The tiger is behind one of two doors. With the belief that it is on the left as the state, the solver sees only what
// a person would.
func Example_belief() {
	tiger := riskavi.Model{
		State:   []riskavi.Variable{riskavi.Real("belief", 0, 1)},
		Actions: []string{"listen", "open left", "open right"},
		Start:   []float64{0.5}, Discount: 0.95,
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[0]
			if t.Action == listen {
				hearsLeft := 0.85*left + 0.15*(1-left)
				if t.Chance(hearsLeft) {
					t.Next[0] = 0.85 * left / hearsLeft
				} else {
					t.Next[0] = 0.15 * left / (1 - hearsLeft)
				}
				return 1
			}
			t.Next[0] = 0.5
			if t.Chance(left) == (t.Action == openLeft) {
				return 100
			}
			return -10
		},
	}
	solution, err := riskavi.Solve(context.Background(), tiger, risk.Mean(), riskavi.Options{})
	if err != nil {
		log.Fatal(err)
	}
	value, _ := solution.StartValue()
	fmt.Printf("%.2f\n", value)
	// Output: -19.37
}

// Here the state has the tiger's true side, and the rule reads only the lead of the growls that were heard on the left.
func ExampleTune() {
	const side, lead = 0, 1
	tiger := riskavi.Model{
		State:   []riskavi.Variable{riskavi.Category("tiger", "left", "right"), riskavi.Whole("lead", -9, 9)},
		Actions: []string{"listen", "open left", "open right"}, Discount: 0.95,
		RandomStart: func(noise *riskavi.Noise, state []float64) { state[side] = float64(noise.Categorical(1, 1)) },
		Move: func(t *riskavi.Turn) float64 {
			left := t.State[side] == 0
			if t.Action == listen {
				growl := -1.0
				if t.Chance(0.85) == left {
					growl = 1
				}
				t.Next[lead] = max(-9, min(t.State[lead]+growl, 9))
				return 1
			}
			t.Next[side], t.Next[lead] = float64(t.Categorical(1, 1)), 0
			if left == (t.Action == openLeft) {
				return 100
			}
			return -10
		},
	}
	patient := func(values []float64) riskavi.Controller {
		return policy.Act(func(state []float64) int {
			switch {
			case state[lead] >= values[0]:
				return openRight
			case state[lead] <= -values[0]:
				return openLeft
			}
			return listen
		})
	}

	ctx, margin := context.Background(), []riskavi.Variable{riskavi.Whole("margin", 1, 9)}
	tuned, err := policy.Tune(ctx, tiger, risk.Mean(), margin, patient, policy.Options{})
	if err != nil {
		log.Fatal(err)
	}
	informed, err := riskavi.Solve(ctx, tiger, risk.Mean(), riskavi.Options{})
	if err != nil {
		log.Fatal(err)
	}
	bound, _ := informed.StartValue()
	fmt.Printf("open at a lead of %v, for %.0f; no rule beats %.0f\n", tuned.Values[0], tuned.Risk, bound)
	// Output: open at a lead of 2, for -19; no rule beats -200
}
