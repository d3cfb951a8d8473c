package actor

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A region is where the policy goes in one period: within a radius of some of the states that it visits. Distances
// are in the agent's standardised coordinates.
type region struct {
	States [][]float64 `json:"states"`
	Radius float64     `json:"radius"`
}

// findRegions takes the states from the visits of a check. Each radius is the largest distance from one of them to
// its nearest neighbour, so that a further visit would seldom lie outside.
func (a *Agent) findRegions(p *problem.Problem, visits []*check.Visit) {
	const mostOfPeriod, mostInAll, fewest = 512, 8192, 16
	visited := make([][][]float64, p.Stages())
	for _, v := range visits {
		visited[v.Period] = append(visited[v.Period], v.State)
	}
	most := max(fewest, min(mostOfPeriod, mostInAll/p.Stages()))

	a.Regions = make([]region, p.Stages())
	for period, states := range visited {
		r := &a.Regions[period]
		for j := range min(most, len(states)) {
			r.States = append(r.States, states[j*len(states)/min(most, len(states))])
		}
		slices.SortFunc(r.States, slices.Compare)
		r.States = slices.CompactFunc(r.States, slices.Equal)
		for j, state := range r.States {
			if nearest := min(a.distance(state, r.States[:j]), a.distance(state, r.States[j+1:])); len(r.States) > 1 {
				r.Radius = max(r.Radius, nearest)
			}
		}
	}
}

// distance is that from a state to the nearest of some others.
func (a *Agent) distance(state []float64, others [][]float64) float64 {
	least := math.Inf(1)
	for _, other := range others {
		square := 0.0
		for i, x := range state {
			apart := (x - other[i]) / a.States[i].Unit
			square += apart * apart
		}
		least = min(least, square)
	}
	return math.Sqrt(least)
}

// Trusts reports whether a state lies in the period's region. Before the check has found that, every state does.
func (c critic) Trusts(state []float64) bool {
	if c.agent.Regions == nil {
		return true
	}
	r := c.agent.Regions[c.period]
	return c.agent.distance(state, r.States) <= r.Radius
}

// Shown returns the states of the period's region.
func (c critic) Shown() [][]float64 {
	if c.agent.Regions == nil {
		return nil
	}
	return c.agent.Regions[c.period].States
}

// offsets returns, for each period, the discounted sum of the residuals from there on.
func offsets(p *problem.Problem, r *check.Report) []float64 {
	sums, weights := make([]float64, p.Stages()), make([]float64, p.Stages())
	if p.Endless() {
		return []float64{r.Bias}
	}
	for _, v := range r.Visits {
		sums[v.Period] += v.Measured * v.Residual
		weights[v.Period] += v.Measured
	}

	later := 0.0
	for period, weight := range slices.Backward(weights) {
		later += sums[period]
		if sums[period] = 0; weight > 0 {
			sums[period] = later / weight
		}
	}
	return sums
}
