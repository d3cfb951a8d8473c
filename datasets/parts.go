package datasets

import (
	"fmt"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Parts is the joint replacement of "d" parts (4), each with whole wear from 0 to 7. Any set of them can be
// replaced, for "setup" (20) and their prices. Each then gains Poisson wear, and pays a fine while it is
// worn out. The discount is "gamma" (0.95). An action's name lists the parts that it replaces.
func Parts(set Set) (riskavi.Model, error) {
	known := parameters{"d": count(4, 6), "setup": number(20, 0, 1e9), "gamma": discount(0.95)}
	return build("parts", known, set, parts)
}

func parts(p Set) riskavi.Model {
	const wornOut = 7
	price := [...]float64{8, 5, 4, 2, 10, 6}
	wear := [...]float64{0.3, 0.5, 0.8, 1.1, 0.4, 0.65}
	fine := [...]float64{60, 40, 50, 30, 80, 45}
	setup, state := p["setup"], make([]riskavi.Variable, int(p["d"]))
	for i := range state {
		state[i] = riskavi.Whole(fmt.Sprint("wear", i+1), 0, wornOut)
	}
	return riskavi.Model{
		State:    state,
		Actions:  subsets(len(state)),
		Start:    make([]float64, len(state)),
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) (cost float64) {
			if t.Action != 0 {
				cost = setup
			}
			for i := range t.Next {
				if t.Action>>i&1 == 1 {
					t.Next[i] = 0
					cost += price[i]
				}
				t.Next[i] = min(t.Next[i]+t.Poisson(wear[i]), wornOut)
				if t.Next[i] == wornOut {
					cost += fine[i]
				}
			}
			return cost
		},
	}
}

// subsets names every set of parts, so that bit i of a name's index says whether it has part i + 1.
func subsets(parts int) []string {
	names := []string{"none"}
	for part := 1; part <= parts; part++ {
		for _, name := range names {
			names = append(names, strings.TrimPrefix(fmt.Sprint(name, " and ", part), "none and "))
		}
	}
	return names
}
