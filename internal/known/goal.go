package known

import (
	"fmt"
	"math"
	"sync"

	"github.com/riskavi/go-riskavi/riskavi"
)

// A fund divides its wealth between a risky asset and a safe one, through good and bad years that are
// equally likely. In the end it gains 1 for each unit above a goal, and pays a penalty for each below.
// The best policy often lands exactly on the kink.
type fund struct {
	years                int
	start, goal, penalty float64
	risky, safe          [2]float64
}

func randomFund(r random, variant int) fund {
	f := fund{
		years: 2 + variant%3, start: r.between(20, 80), penalty: r.between(6, 15),
		risky: [2]float64{r.between(1.2, 1.3), r.between(0.95, 1)},
		safe:  [2]float64{r.between(1.05, 1.07), r.between(1.03, 1.05)},
	}
	// The goal is the most wealth that can be expected, so the value is above 0.
	f.goal = f.start * math.Pow((f.risky[0]+f.risky[1])/2, float64(f.years))
	return f
}

func (f fund) grown(wealth, share float64, year int) float64 {
	return wealth * (share*f.risky[year] + (1-share)*f.safe[year])
}

func (f fund) terminal(wealth []float64) float64 {
	return max(f.goal-wealth[0], f.penalty*(f.goal-wealth[0]))
}

// optimum solves the linear program on the tree of scenarios. Node n has the children 2n + 1 and 2n + 2,
// and the variables 2n and 2n + 1: its two holdings, or at a leaf its surplus and shortfall.
func (f fund) optimum() float64 {
	leaves := 1 << f.years
	nodes := 2*leaves - 1
	p := program{cost: make([]float64, 2*nodes)}
	p.atMost([]float64{1, 1}, f.start)

	for n := 1; n < nodes; n++ {
		parent, year := (n-1)/2, (n-1)%2
		row := make([]float64, 2*nodes)
		row[2*parent], row[2*parent+1], row[2*n] = -f.risky[year], -f.safe[year], 1
		if n < leaves-1 {
			row[2*n+1] = 1
			p.atMost(row, 0)
			continue
		}
		row[2*n+1] = -1
		p.atMost(row, -f.goal)
		p.cost[2*n], p.cost[2*n+1] = -1/float64(leaves), f.penalty/float64(leaves)
	}
	value, _ := p.solve()
	return value
}

func goalCase(r random, variant int) Case {
	f := randomFund(r, variant)
	top := f.start * pick(r, 3.0, 10, 40) // four good years give less than 3
	model := riskavi.Model{
		State: variables{riskavi.Real("wealth", 0, top)}, Controls: variables{riskavi.Real("risky share", 0, 1)},
		Start: []float64{f.start}, Terminal: f.terminal,
		Move: func(t *turn) float64 {
			t.Next[0] = min(top, f.grown(t.State[0], t.Control[0], t.Categorical(1, 1)))
			return 0
		},
	}
	return over(f.years, "mean").pose(fmt.Sprint(f.years, "-years"), model, sync.OnceValue(f.optimum))
}
