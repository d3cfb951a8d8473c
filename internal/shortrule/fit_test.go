package shortrule

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

var machine = Names{
	State:   []Column{{Name: "wear"}, {Name: "age", Whole: true}, {Name: "site", Whole: true, Levels: []string{"a", "b", "c"}}},
	Actions: []string{"keep", "replace"},
}

func machines(seed uint64, count int, replace func(wear, age, site float64) bool) (cases []Case) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range count {
		c := Case{State: []float64{10 * rng.Float64(), float64(rng.IntN(20)), float64(rng.IntN(3))}, Weight: rng.Float64()}
		if replace(c.State[0], c.State[1], c.State[2]) {
			c.Action = 1
		}
		cases = append(cases, c)
	}
	return cases
}

func mustFit(t *testing.T, names Names, cases []Case, leaves int) *Rule {
	t.Helper()
	rule, err := Fit(t.Context(), names, cases, leaves)
	if err != nil {
		t.Fatal(err)
	}
	return rule
}

func TestFitRecoversARuleWithNoSpareLeaf(t *testing.T) {
	for want, replace := range map[string]func(wear, age, site float64) bool{
		"Always: keep.": func(_, _, _ float64) bool { return false },
		"If wear >= 6.5: replace.\nOtherwise: keep.":             func(wear, _, _ float64) bool { return wear >= 6.5 },
		"If age = 7: replace.\nOtherwise: keep.":                 func(_, age, _ float64) bool { return age == 7 },
		"If age >= 15 and site is b: replace.\nOtherwise: keep.": func(_, age, site float64) bool { return age >= 15 && site == 1 },
	} {
		rule := mustFit(t, machine, machines(1, 3000, replace), 8)
		if rule.String() != want || rule.Agreement < 1-1e-9 || rule.Leaves() > 3 {
			t.Errorf("got %q with %d leaves and agreement %v, want %q", rule, rule.Leaves(), rule.Agreement, want)
		}
	}
}

func TestAThresholdHasTheLeastRegretOfAny(t *testing.T) {
	names := Names{State: machine.State[:1], Actions: machine.Actions}
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		var cases []Case
		for range 60 {
			wear := rng.Float64()
			gain := wear - 0.5 + 0.3*rng.NormFloat64()
			c := Case{State: []float64{wear}, Weight: rng.Float64(), Regrets: []float64{max(0, gain), max(0, -gain)}}
			if gain > 0 {
				c.Action = 1
			}
			cases = append(cases, c)
		}
		regret := func(rule *Rule) (sum float64) {
			for _, c := range cases {
				action, _ := rule.Decide(c.State)
				sum += c.Weight * c.Regrets[action]
			}
			return sum
		}

		rule := mustFit(t, names, cases, 2)
		for _, c := range cases {
			if other := rule.WithThresholds(c.State); regret(other) < regret(rule)-1e-9 {
				t.Fatalf("seed %d: %q beats %q", seed, other, rule)
			}
		}
	}
}

func TestControlsFollowTheState(t *testing.T) {
	names := Names{State: []Column{{Name: "stock", Whole: true}}, Actions: []string{""}, Controls: []string{"order"}}
	var cases []Case
	for stock := -20.0; stock <= 65; stock++ {
		c := Case{State: []float64{stock}, Weight: 1, Control: []float64{0}}
		if stock < 17 {
			c.Control[0] = 65 - stock
		}
		cases = append(cases, c)
	}
	rule := mustFit(t, names, cases, 4)
	if want := "If stock >= 17: order = 0.\nOtherwise: order = 65 - stock."; rule.String() != want {
		t.Errorf("got %q, want %q", rule, want)
	}
	if got := strings.Join(rule.Table().Names(), " "); got != "stock_from stock_below order order_per_stock" {
		t.Errorf("the columns are %s", got)
	}
}

func TestOneRowOfTheTableFitsEachState(t *testing.T) {
	cases := machines(2, 2000, func(wear, age, site float64) bool { return wear+age/3+3*math.Abs(site-1) > 11 })
	rule := mustFit(t, machine, cases, 12)
	rows := rule.Table()
	if got := strings.Join(rows.Names(), " "); got != "wear_from wear_below age_from age_below site action" {
		t.Fatalf("the columns are %s", got)
	}
	for _, c := range cases {
		var found []any
		for i := range rows.Len() {
			row := rows.Row(i)
			within := func(k int) bool { return row[2*k].(float64) <= c.State[k] && c.State[k] < row[2*k+1].(float64) }
			if within(0) && within(1) && row[4] == machine.State[2].Levels[int(c.State[2])] {
				found = append(found, row[5])
			}
		}
		if action, _ := rule.Decide(c.State); len(found) != 1 || found[0] != machine.Actions[action] {
			t.Fatalf("at %v the table gives %v, and the rule %d", c.State, found, action)
		}
	}
}

func TestFitRefusesBadInput(t *testing.T) {
	for want, c := range map[string]Case{
		"state":   {State: []float64{math.NaN(), 0, 0}, Weight: 1},
		"action":  {State: []float64{0, 0, 0}, Weight: 1, Action: 2},
		"weight":  {State: []float64{0, 0, 0}, Weight: -1},
		"regrets": {State: []float64{0, 0, 0}, Weight: 1, Regrets: []float64{0, math.NaN()}},
		"visited": {State: []float64{0, 0, 0}},
	} {
		if _, err := Fit(t.Context(), machine, []Case{c}, 2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about the %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, machine, []Case{{State: []float64{0, 0, 0}, Weight: 1}}, 2); err == nil {
		t.Error("a cancelled fit gave no error")
	}
}
