package actor

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
)

// These settings serve every model.
const (
	// A round walks so many paths, in so many walkers, for so many periods. Many cheap rounds beat few exact ones.
	paths, walkers, periodsOfRound = 128, 8, 32
	// lambda is that of TD(lambda): the critic's target looks about five periods ahead.
	lambda = 0.8
	// A fit makes so many passes over a round's states, in batches, with Adam at a rate.
	epochs, batchSize, learningRate = 2, 256, 0.002

	// A control is perturbed by so much of its unit: at first, at the start of a later cycle, and at the end of each.
	firstSigma, laterSigma, lastSigma = 0.5, 0.2, 0.02
	// firstUniform is the first share of choices that are taken at random. Of those that are only tried, a share stays so.
	firstUniform, leastUniform = 0.3, 0.1
	// firstShrinking is the first share by which the logits are drawn towards 0, which is a reward for entropy.
	firstShrinking = 0.05
	// These are the shares of the paths that begin where a random policy went: at first, and at the start of a later cycle.
	firstExploring, laterExploring = 0.3, 0.1
	// Beyond these errors, in its own units, the critic's loss is linear.
	firstHuber, lastHuber = 0.5, 5

	// Without a horizon, a path begins again with half the discount's chance. That gives the states their discounted
	// shares, and a little more of the far future. Even with no discount it must, or a poor policy's paths would all
	// sink into one trap and forget the rest.
	firstRestarting, lastRestarting = 0.03, 0.002

	// designSets is the number of sets of designed draws that are dealt among the states.
	designSets = 64
)

// A cycle is one schedule of learning, in which exploration and the learning rate fall to nothing.
type cycle struct {
	job         *method.Job
	problem     *problem.Problem
	survey      sample.Survey
	exploration exploration
	agent       *Agent
	scheme      draws.Scheme
	first       bool
	// chosen is the first memory, if the problem has one.
	chosen float64

	// A state tries so many choices, each with so many pairs of perturbations. A round is so many periods long.
	choices, pairs, length int
	schedule

	walkers []*walker
	steps   []*step
	fitters [2]fitter // of the critic and of the actor
	// inputs has those of each step, and column is room for a number of each.
	inputs []float32
	column []float64
}

// A schedule holds what changes from round to round.
type schedule struct {
	rate, uniform, shrinking, exploring, huber float64
	// restarting is the chance that a path begins again in each period.
	restarting float64
	sigmas     []float64 // of the ordered controls
}

func newCycle(job *method.Job, survey sample.Survey, agent *Agent, number int) (c *cycle, err error) {
	p, seed := job.Problem(), draws.ForActor.Seed(job.Seed, number)
	c = &cycle{job: job, problem: p, survey: survey, agent: agent, first: number == 0, scheme: job.Settings.Scheme}
	if job.Rule.Sparse > 0 && c.scheme.Design != nil {
		c.scheme = draws.Scheme{Count: job.Rule.Sparse, Paired: true}
	}
	if c.exploration, err = explore(job, survey, seed); err != nil {
		return nil, err
	}
	if !c.first {
		c.exploration.keepNear(p, agent.States)
	}
	c.chooseSizes()
	for k := range walkers {
		c.walkers = append(c.walkers, c.newWalker(rand.New(rand.NewPCG(seed, uint64(k+1)))))
	}
	c.fitters[0] = newFitter(agent.Critic, len(c.steps), seed)
	c.fitters[1] = newFitter(agent.Actor, len(c.steps), seed+1)
	return c, nil
}

// chooseSizes shortens the rounds if a state takes many transitions.
func (c *cycle) chooseSizes() {
	const (
		mostChoices, mostWithControls = 8, 4
		// usualRows is the number of transitions from one state up to which a round has its full length.
		usualRows, shortest = 128, 4
	)
	menu := &c.agent.menu
	switch c.choices = min(menu.choices, mostChoices); {
	case c.job.Given != nil:
		c.choices = 1
	case menu.ordered != nil && menu.choices == 1:
		c.pairs = max(2, (len(menu.ordered)+1)/2)
	case menu.ordered != nil:
		c.choices, c.pairs = min(menu.choices, mostWithControls), 1
	}
	rows := float64(c.choices * max(1, 2*c.pairs) * c.scheme.Count)
	if c.scheme.Design != nil {
		rows = float64(c.choices*max(1, 2*c.pairs)) * c.job.Rule.Draws
	}
	c.length = periodsOfRound
	for ; rows > usualRows && c.length > shortest; rows /= 2 {
		c.length /= 2
	}
}

func (c *cycle) newWalker(rng *rand.Rand) *walker {
	w := &walker{cycle: c, rng: rng, paths: make([]path, paths/walkers)}
	w.endings = method.Endings{Costs: problem.Nothing, Ends: problem.Nothing}
	outputs := c.agent.menu.outputs()
	for k := range w.paths {
		// Paths that all began together would keep to the same periods.
		at, from := &w.paths[k], c.exploration.places[rng.IntN(len(c.exploration.places))]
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

// run learns for some rounds.
func (c *cycle) run(ctx context.Context, rounds int) error {
	for round := range rounds {
		c.plan(float64(round) / float64(rounds-1))
		err := c.job.Workers.For(ctx, len(c.walkers), func(o *backup.Operator, k int) error { return c.walkers[k].walk(o) })
		if err != nil {
			return err
		}
		if err := c.learn(ctx, round); err != nil {
			return err
		}
	}
	return nil
}

// plan sets the schedule when a share of the cycle has passed.
func (c *cycle) plan(passed float64) {
	const leastWholeSigma = 0.25 // of a step, so that both neighbours of a whole control are still tried
	left, sigma, exploring := 1-passed, laterSigma, laterExploring
	if c.first {
		sigma, exploring = firstSigma, firstExploring
	}
	sigma *= math.Pow(lastSigma/sigma, passed)
	c.schedule = schedule{
		rate: learningRate * min(1, 2*left), uniform: firstUniform * left, shrinking: firstShrinking * left,
		exploring: exploring * max(0, 1-1.5*passed), huber: min(firstHuber/(left*left*left), lastHuber),
		sigmas: c.sigmas[:0],
	}
	if p := c.problem; p.Endless() {
		c.restarting = max((1-p.Discount)/2, lastRestarting+firstRestarting*left*left)
	}
	for k, scale := range c.agent.Controls {
		own := sigma
		if c.problem.Controls[c.agent.menu.ordered[k]].Whole {
			own = max(sigma, leastWholeSigma/scale.Unit)
		}
		c.sigmas = append(c.sigmas, own)
	}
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
