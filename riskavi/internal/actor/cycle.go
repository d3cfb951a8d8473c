package actor

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/network"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// A cycle is one schedule of learning, in which exploration and the learning rate fall to nothing.
type cycle struct {
	job         *method.Job
	problem     *problem.Problem
	survey      sample.Survey
	exploration exploration
	agent       *Agent
	// valuing makes the draws of the policy's own backup, and comparing those on which decisions are compared.
	valuing, comparing draws.Scheme
	// number counts the cycles before it.
	number, rounds int
	// unbounded lists the coordinates that lack a limit.
	unbounded []int
	// consulted is the critic as it was when the round began.
	consulted *network.Network
	// floor is the least that any value can be, as far as the paths have shown.
	floor float64
	// chosen is the first memory, if the problem has one.
	chosen float64

	// A state tries so many choices, each with so many pairs of perturbations. A round is so many periods long.
	choices, pairs, length int
	// firstCompared is 1 if the policy's own trial serves only the critic, and 0 if it is compared with the others too.
	firstCompared int
	schedule

	walkers []*walker
	steps   []*step
	fitters [2]fitter // of the critic and of the actor
	// inputs has those of each step, and column is room for a number of each.
	inputs []float32
	column []float64
	// mirrored is room for the probabilities of one state's choices.
	mirrored []float32
}

func newCycle(job *method.Job, survey sample.Survey, agent *Agent, number int) (c *cycle, err error) {
	p, seed := job.Problem(), draws.ForActor.Seed(job.Seed, number)
	c = &cycle{
		job: job, problem: p, survey: survey, agent: agent, number: number,
		consulted: agent.Critic.Clone(), floor: math.Inf(-1),
	}
	for i, v := range p.Coordinates {
		if !v.Bounded() {
			c.unbounded = append(c.unbounded, i)
		}
	}
	c.chooseDraws()
	c.chooseSizes()
	c.plan(0)
	if c.exploration, err = explore(job, survey, seed); err != nil {
		return nil, err
	}

	var paths int
	c.rounds, paths = sizeOf(number)
	for k := range paths / pathsOfWalker {
		c.walkers = append(c.walkers, c.newWalker(rand.New(rand.NewPCG(seed, uint64(k+1)))))
	}
	c.fitters[0] = newFitter(agent.Critic, len(c.steps), batchOfPath*paths, seed)
	c.fitters[1] = newFitter(agent.Actor, len(c.steps), batchOfPath*paths, seed+1)
	return c, nil
}

// chooseDraws takes a few paired draws where they will do. They understate any risk but the mean. That mostly cancels
// between decisions, but it would add up in the value, so only the rough first cycle bears it there.
func (c *cycle) chooseDraws() {
	job := c.job
	c.valuing, c.comparing = job.Settings.Scheme, job.Settings.Scheme
	if job.Rule.Sparse == 0 || job.Settings.Scheme.Design == nil {
		return
	}
	c.comparing = draws.Scheme{Count: job.Rule.Sparse, Paired: true}
	if c.number == 0 || !job.Rule.Random || mdp.Linear(job.Workers.Measure) {
		c.valuing = c.comparing
	}
}

// chooseSizes shortens the rounds if a state takes many transitions.
func (c *cycle) chooseSizes() {
	const (
		mostChoices, mostWithControls = 8, 4
		// usualRows is the number of transitions from one state up to which a round has its full length.
		usualRows, shortest = 128, 8
	)
	menu := &c.agent.menu
	switch c.choices = min(menu.choices, mostChoices); {
	case c.job.Given != nil:
		c.choices = 1
	case menu.ordered != nil && menu.choices == 1:
		c.pairs = (len(menu.ordered) + 1) / 2
	case menu.ordered != nil:
		c.choices, c.pairs = min(menu.choices, mostWithControls), 1
	}
	if c.pairs > 0 || c.valuing != c.comparing {
		c.firstCompared = 1
	}

	rows := c.job.Draws()
	if c.comparing.Paired {
		rows = float64(c.comparing.Count)
	}
	rows *= float64(c.choices * max(1, 2*c.pairs))
	c.length = periodsOfRound
	for ; rows > usualRows && c.length > shortest; rows /= 2 {
		c.length /= 2
	}
}

func (c *cycle) newWalker(rng *rand.Rand) *walker {
	w := &walker{cycle: c, rng: rng, paths: make([]path, pathsOfWalker)}
	w.endings = method.Endings{Costs: problem.Nothing, Ends: problem.Nothing}
	outputs := c.agent.menu.outputs()
	for k := range w.paths {
		// Paths that all began together would keep to the same periods.
		at, from := &w.paths[k], w.somewhere()
		at.state, at.period, at.steps = slices.Clone(from.state), from.period, make([]step, c.length)
		for t := range at.steps {
			numbers := make([]float32, 4*outputs)
			s := &at.steps[t]
			s.outputs, s.pull, s.low, s.high = numbers[:outputs], numbers[outputs:][:outputs], numbers[2*outputs:][:outputs], numbers[3*outputs:]
			c.steps = append(c.steps, s)
		}
	}
	return w
}

// run learns. The critic's second pass over a round runs beside the walk of the next, which keeps two cores busy.
func (c *cycle) run(ctx context.Context) error {
	critic := &c.fitters[0]
	for round := range c.rounds {
		copy(c.consulted.Weights, c.agent.Critic.Weights)
		err := c.job.Workers.For(ctx, 1+len(c.walkers), func(o *backup.Operator, k int) error {
			if k > 0 {
				return c.walkers[k-1].walk(o)
			}
			if round > 0 {
				critic.fit(o, c.inputs, c.rate, c.criticSlopes)
			}
			return nil
		})
		if err == nil {
			err = c.learn(ctx, round)
		}
		if err != nil {
			return err
		}
		c.findFloor()
		c.plan(float64(round+1) / float64(c.rounds))
	}
	return nil
}

// near reports whether a state lies within so many standard deviations of those that are visited, along each coordinate
// that has no limit.
func (c *cycle) near(state []float64, deviations float64) bool {
	for _, i := range c.unbounded {
		if scale := c.agent.States[i]; math.Abs(state[i]-scale.Centre) > deviations*scale.Unit {
			return false
		}
	}
	return true
}

// seen returns what the paths have shown of endings, and whether they have met a forbidden decision.
func (c *cycle) seen() (endings method.Endings, forbade bool) {
	endings = method.Endings{Costs: problem.Nothing, Ends: problem.Nothing, States: len(c.steps)}
	for _, w := range c.walkers {
		endings.Costs, endings.Ends = endings.Costs.Join(w.endings.Costs), endings.Ends.Join(w.endings.Ends)
		forbade = forbade || w.forbade
	}
	return endings, forbade
}

// findFloor takes the least cost that was seen, paid for ever, or the best ending. Without a discount there is none.
func (c *cycle) findFloor() {
	endings, _ := c.seen()
	if c.floor = endings.Least(c.problem); c.problem.Vanishing() || !vec.Finite(c.floor) {
		c.floor = math.Inf(-1)
	}
}
