package check

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A pool holds the next states of some visits, from which the next visits are picked.
type pool struct {
	states          []float64
	weights, values []float64
}

func (p *pool) reset() { p.states, p.weights, p.values = p.states[:0], p.weights[:0], p.values[:0] }

// add takes the transitions that go on, weighted as the measure weights them. A nil sample has none.
func (p *pool) add(s *backup.Sample, weight float64) {
	if s == nil {
		return
	}
	for j, ended := range s.Ended {
		if ended || s.Tilted[j] <= 0 {
			continue
		}
		if next := s.Next(j); !problem.Runaway(next) {
			p.states = append(p.states, next...)
			p.weights = append(p.weights, weight*s.Tilted[j])
			p.values = append(p.values, s.Outcomes[j]-s.Costs[j])
		}
	}
}

// pick returns about count visits that stand for the pool.
func (p *pool) pick(count, period, group int, rng *rand.Rand) []*Visit {
	picks := Resample(p.weights, p.values, count, rng)
	d := len(p.states) / max(1, len(p.weights))
	visits, made := make([]*Visit, len(picks)), make([]Visit, len(picks))
	states := make([]float64, len(picks)*d)
	for k, pick := range picks {
		state := states[k*d:][:d:d]
		copy(state, p.states[pick.Index*d:])
		made[k] = Visit{State: state, Period: period, Weight: pick.Weight, group: group}
		visits[k] = &made[k]
	}
	return visits
}

// firstVisits returns visits that stand for the starts. A start that is picked often is visited on several sets of
// draws, since their error there would not average out over other states.
func (c *Check) firstVisits(count, group int, rng *rand.Rand) (visits []*Visit) {
	const picksOfCopy = 4 // a copy's own set costs more than a backup
	for _, pick := range Resample(c.Starts.Weights, nil, count, rng) {
		copies := 1.0
		if c.Design.Calls > 0 || c.Paired > 0 {
			copies = math.Ceil(pick.Weight * float64(count) / picksOfCopy)
		}
		for range int(copies) {
			visits = append(visits, &Visit{
				State: c.Starts.States[pick.Index], Period: c.Answer.First, First: true, Weight: pick.Weight / copies, group: group,
			})
		}
	}
	return visits
}

// mostVisits bounds those of one group, and so the memory of a check.
const mostVisits = 1 << 15

// affordable is the number of visits that one group may make.
func (c *Check) affordable() float64 {
	return max(fewestVisits(c.Draws), min(mostVisits, c.Budget/groups/c.Visiting))
}

// fewestVisits are made by each group even if they are dear. With under a few dozen, the spread of the groups says little.
func fewestVisits(draws float64) float64 { return max(9, min(48, 5e5/draws)) }

// LeastWork is about that of the shortest check, if a backup has so many draws of a cheap step.
func LeastWork(draws float64) float64 {
	const backups, work = 2, 1.5 // of a visit, and of a draw
	return groups * fewestVisits(draws) * backups * work * draws
}

// alongPaths follows as many paths as can be afforded.
func (c *Check) alongPaths(ctx context.Context, o *backup.Operator, group int) ([]*Visit, error) {
	const negligible, longest = 1e-3, 20_000
	p, rng := c.Workers.Problem, newRand(c.Seed, group)
	length := p.Length(negligible, longest)
	if p.Endless() && c.Random && !p.UntilEnd {
		// A path that is cut short never sees what a slow drift leads to, so cheap ones go on regardless.
		const cheapPath = 100_000
		length = min(length, int(max(c.affordable()/2, cheapPath/c.Visiting)))
	}
	width := max(2, c.affordable()/min(float64(length), 2*p.Typical()))
	visits, err := c.follow(ctx, o, group, width, length, rng)

	// Only paths can tell how soon a process ends. If they were far shorter than was allowed for, more of them follow.
	const far = 8
	if spare := c.affordable() / float64(max(1, len(visits))); err == nil && c.Random && p.Endless() && spare > far {
		return c.follow(ctx, o, group, width*spare/2, length, rng)
	}
	return visits, err
}

// follow follows a population of paths, a period at a time. It thins as the discount falls.
func (c *Check) follow(
	ctx context.Context, o *backup.Operator, group int, width float64, length int, rng *rand.Rand,
) (visits []*Visit, err error) {
	p, current := c.Workers.Problem, c.firstVisits(int(width), group, rng)
	var next pool
	for step := 0; step < length && len(current) > 0 && ctx.Err() == nil; step++ {
		next.reset()
		for k, v := range current {
			v.Measured = v.Weight
			sample, err := c.measure(o, v, len(visits)+k)
			if err != nil {
				return nil, err
			}
			next.add(sample, v.Weight*p.Discount)
		}
		visits = append(visits, current...)
		count := max(2, math.Ceil(width*math.Sqrt(vec.Sum(next.weights))))
		current = next.pick(int(count), p.After(current[0].Period), group, rng)
	}
	if p.Endless() {
		standForTheRest(visits, current, p.Discount)
	}
	return visits, ctx.Err()
}

// standForTheRest gives the weight of all that follows the paths to their second halves.
func standForTheRest(visits, unvisited []*Visit, discount float64) {
	later := visits[len(visits)/2:]
	var rest, weight, going float64
	for _, v := range unvisited {
		rest += v.Weight
	}
	for _, v := range later {
		weight += v.Weight
		going += v.Weight * (1 - v.costs.ended)
	}
	if rest == 0 {
		return
	}
	factor := 1 + rest/(1-discount*going/weight)/weight
	for _, v := range later {
		v.Weight *= factor
		v.Measured *= factor
	}
}

// fromOccupancy takes one step from nodes of the grid, picked by how often they are visited. That
// leads off the nodes, to where the value is only interpolated.
func (c *Check) fromOccupancy(ctx context.Context, o *backup.Operator, group int) ([]*Visit, error) {
	const visitsOfEach = 8
	p, rng := c.Workers.Problem, newRand(c.Seed, group)
	nodes := c.Occupancy.States
	values := make([]float64, len(nodes))
	if err := o.Values(c.Answer.Stages[0].Value, nodes, values); err != nil {
		return nil, err
	}
	count := int(c.affordable() / 3)
	visits := c.firstVisits(max(1, count/8), group, rng)
	for _, v := range visits {
		v.Measured = v.Weight
	}
	visits = slices.Grow(visits, min(count, len(nodes))*visitsOfEach)
	var next pool
	periods := vec.Sum(c.Occupancy.Weights)
	for k, node := range Resample(c.Occupancy.Weights, values, count, rng) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		sample, err := c.backUp(o, &Visit{State: nodes[node.Index], group: group}, k)
		if err != nil {
			return nil, err
		}
		next.reset()
		next.add(sample, node.Weight*p.Discount)
		// Many visits say where to refine, and a few of them are backed up.
		times := int(max(1, node.Weight/periods*float64(count)))
		reached := next.pick(visitsOfEach*times, 0, group, rng)
		weights := make([]float64, len(reached))
		for j, v := range reached {
			weights[j] = v.Weight
		}
		for _, pick := range Resample(weights, rarities(weights), 2*times, rng) {
			reached[pick.Index].Measured = pick.Weight
		}
		visits = append(visits, reached...)
	}
	for k, v := range visits {
		if v.Measured > 0 {
			if _, err := c.measure(o, v, k); err != nil {
				return nil, err
			}
		}
	}
	return visits, ctx.Err()
}

// rarities are values by which Resample favours light items, which were picked for their importance.
func rarities(weights []float64) []float64 {
	values := make([]float64, len(weights))
	for j, w := range weights {
		values[j] = 1 / max(w, 1e-200)
	}
	return values
}
