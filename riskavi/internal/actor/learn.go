package actor

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/network"
)

// A fitter fits one network to a round's targets.
type fitter struct {
	trainer *network.Trainer
	// targets has those of each state's outputs in turn.
	targets []float32
	order   []int
	rng     *rand.Rand
	// batch is the states of one step of descent, and work is that of one state.
	batch int
	work  float64
}

func newFitter(n *network.Network, states, batch int, seed uint64) fitter {
	if n == nil {
		return fitter{}
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	const passes = 4 // the work of a step of descent, in forward passes
	return fitter{
		trainer: network.NewTrainer(n, batch), targets: make([]float32, states*n.Outputs), order: rng.Perm(states), rng: rng,
		batch: batch, work: passes * workOf(n),
	}
}

// fit makes one pass over some inputs. Slopes writes those of a state's loss, given its outputs and its targets.
func (f *fitter) fit(o *backup.Operator, inputs []float32, rate float64, slopes func(slopes, outputs, targets []float32)) {
	t := f.trainer
	width, outputs := len(inputs)/len(f.order), len(f.targets)/len(f.order)
	o.Work += float64(len(f.order)) * f.work
	f.rng.Shuffle(len(f.order), func(i, j int) { f.order[i], f.order[j] = f.order[j], f.order[i] })
	for batch := range slices.Chunk(f.order, f.batch) {
		for row, state := range batch {
			copy(t.Input(row), inputs[state*width:])
		}
		t.Forward()
		for row, state := range batch {
			slopes(t.Slopes(row), t.Output(row), f.targets[state*outputs:][:outputs])
		}
		t.Step(rate)
	}
}

// learn fits the critic and the actor to the round that has been walked, side by side.
func (c *cycle) learn(ctx context.Context, round int) error {
	a := c.agent
	following := 0.2 // the rate at which the scales follow the round's
	if c.number == 0 {
		following = max(following, 1/float64(round+2))
	}
	c.standardiseStates(following)
	c.inputs = slices.Grow(c.inputs[:0], len(c.steps)*a.encoding.size)[:len(c.steps)*a.encoding.size]
	for k, s := range c.steps {
		a.write(c.inputs[k*a.encoding.size:][:a.encoding.size], s.state, s.period)
	}

	err := c.job.Workers.For(ctx, len(c.fitters), func(o *backup.Operator, k int) error {
		switch {
		case k == 0:
			return c.fitCritic(o, following)
		case c.choices > 1 || c.pairs > 0:
			c.fitActor(o)
		}
		return nil
	})
	if err == nil && (!a.Critic.Finite() || a.Actor != nil && !a.Actor.Finite()) {
		return errDiverged
	}
	return err
}

// standardiseStates follows the scales of the visited states, and changes the weights so that neither network's function
// moves.
func (c *cycle) standardiseStates(rate float64) {
	a := c.agent
	c.column = slices.Grow(c.column[:0], len(c.steps))[:len(c.steps)]
	for i := range a.States {
		if a.encoding.memory != nil && i == len(a.States)-1 {
			break
		}
		for k, s := range c.steps {
			c.column[k] = s.state[i]
		}
		mean, variance := stat.PopMeanVariance(c.column, nil)
		shift, factor := a.States[i].follow(mean, variance, rate)
		a.Critic.MapInput(i, shift, factor)
		if a.Actor != nil {
			a.Actor.MapInput(i, shift, factor)
		}
	}
}

var errDiverged = fmt.Errorf("riskavi: %w: the value grew without limit as it was learned; the risk may be infinite, "+
	"or the system too unstable to learn on, in which case give its state and controls limits", method.ErrDiverged)

// fitCritic fits the value plus the traced sum of the residuals that follow. Under the mean, that is the martingale
// estimator of Dai and Gluzman (2022). Its outputs are standardised as in Pop-Art (van Hasselt and others, 2016).
func (c *cycle) fitCritic(o *backup.Operator, following float64) error {
	a, f, targets := c.agent, &c.fitters[0], c.column

	// If nothing ends, the mean residual would be paid for ever. It goes straight to the value's level.
	level := 0.0
	if endings, _ := c.seen(); c.problem.Endless() && !c.problem.UntilEnd && endings.Ends.Empty() {
		for _, s := range c.steps {
			level += s.residual / float64(len(c.steps))
		}
	}
	sum := 0.0
	for k, s := range slices.Backward(c.steps) {
		if (k+1)%c.length == 0 {
			sum = 0
		}
		sum = s.residual - level + s.trace*sum
		targets[k] = s.value + sum
	}

	mean, variance := stat.PopMeanVariance(targets, nil)
	if !(variance < math.MaxFloat32*math.MaxFloat32) {
		return errDiverged
	}
	shift, factor := a.Value.follow(mean, variance, following)
	a.Critic.MapOutput(0, shift, factor)

	// A unit that shrinks makes the last layer's weights grow, and with them the noise of every step of learning.
	// Once an unstable system has been tamed, it is better to forget its vast values (a max-norm constraint).
	const mostGain = 0.4
	if gain := a.Critic.Gain(); gain > mostGain {
		a.Critic.MapOutput(0, 0, gain/mostGain)
	}
	for k, target := range targets {
		f.targets[k] = float32((target - a.Value.Centre) / a.Value.Unit)
	}

	f.fit(o, c.inputs, c.rate, c.criticSlopes)
	if level != 0 {
		a.Value.Centre += c.problem.ForEver(level)
	}
	return nil
}

// criticSlopes are those of Huber's loss, which keeps the few states that are far off, as after exploring, from swamping
// the rest. It would also ignore rare costs, so it widens as the cycle goes on.
func (c *cycle) criticSlopes(slopes, outputs, targets []float32) {
	huber := float32(c.huber)
	slopes[0] = max(-huber, min(outputs[0]-targets[0], huber))
}

// fitActor takes a small step of policy improvement: by mirror descent on the logits, and along the slope of the backup
// for the controls. The step is of one size whatever the units of the costs, and somewhat larger where more is at stake.
func (c *cycle) fitActor(o *backup.Operator) {
	f, menu := &c.fitters[1], &c.agent.menu
	usual := math.SmallestNonzeroFloat32
	for _, s := range c.steps {
		usual += s.size / float64(len(c.steps))
	}
	for k, s := range c.steps {
		c.aim(f.targets[k*len(s.outputs):][:len(s.outputs)], s, float32(stride/(c.taming*s.size+(1-c.taming)*usual)))
	}

	defer c.rescaleControls()
	rate := c.rate
	if c.pairs > 0 { // the critic knows only what lies within a perturbation, so the controls must not outrun that
		rate *= min(1, 2*slices.Min(c.sigmas)+lastSigma)
	}
	f.fit(o, c.inputs, rate, func(slopes, outputs, targets []float32) {
		if menu.choices > 1 { // the slope of the cross-entropy
			copy(slopes, outputs[:menu.choices])
			softmax(slopes[:menu.choices], targets)
			for k, target := range targets[:menu.choices] {
				slopes[k] = orZero(slopes[k] - target)
			}
		}
		for k := menu.choices; k < len(outputs); k++ {
			slopes[k] = orZero(outputs[k]-targets[k]) / float32(c.sigmas[(k-menu.choices)%len(c.sigmas)])
		}
	})
}

// rescaleControls moves the unit of each control towards the size at which the policy uses it, if they are far apart.
// Limits say little of that size where they are wide or infinite.
func (c *cycle) rescaleControls() {
	const growth, slack = 1.1, 3
	a := c.agent
	for k, i := range a.menu.ordered {
		v, scale := c.problem.Controls[i], &a.Controls[k]
		var squares, used float64
		for _, s := range c.steps {
			for place := a.menu.choices + k; place < len(s.outputs); place += len(a.Controls) {
				x := scale.Centre + scale.Unit*float64(s.within(place))
				if size := math.Abs(x - v.Nearest(0)); !math.IsNaN(float64(s.pull[place])) && size > 1e-6*scale.Unit {
					squares, used = squares+size*size, used+1
				}
			}
		}

		factor, wanted := 1.0, 2*math.Sqrt(squares/used)
		switch {
		case min(wanted, v.High/2-v.Low/2) > growth*scale.Unit:
			factor = growth
		case slack*wanted < scale.Unit && (!v.Whole || scale.Unit > 2):
			factor = 1 / growth
		}
		scale.Unit *= factor
		for head := range a.menu.heads {
			a.Actor.MapOutput(a.menu.head(head)+k, 0, factor)
		}
	}
}

// aim writes the targets of one state's outputs, which are NaN where nothing is to be learned.
func (c *cycle) aim(targets []float32, s *step, size float32) {
	choices := c.agent.menu.choices
	if choices > 1 {
		c.aimChoices(targets[:choices], s, size)
	}

	// Beyond a limit a control is pushed no farther, and is drawn back only if that gains: a hinge loss. The network can
	// then make a jump between the limits out of a steep slope.
	for k := choices; k < len(targets); k++ {
		sigma, output := float32(c.sigmas[(k-choices)%len(c.sigmas)]), s.outputs[k]
		targets[k] = output - sigma*size*s.pull[k]
		if inside := s.within(k); output != inside && output > inside == (targets[k] > output) {
			targets[k] = output
		}
	}
}

// aimChoices writes the probabilities that the choices should have. Mirror descent multiplies each by the exponential of
// its advantage, which quickly revives a choice that had been given up. But it saturates, and so slights a rare cost.
// Its linear form is the policy gradient, which has no such bias, and which takes over as learning goes on.
func (c *cycle) aimChoices(targets []float32, s *step, size float32) {
	mirrored := c.mirrored[:0]
	for k, logit := range s.outputs[:len(targets)] {
		targets[k] = float32(1-c.shrinking) * logit
		mirrored = append(mirrored, targets[k]-size*s.pull[k])
	}
	softmax(targets, s.pull)
	softmax(mirrored, s.pull)
	c.mirrored = mirrored

	var mean float32
	for k, chance := range targets {
		mean += orZero(chance * s.pull[k])
	}
	share := float32(c.mirroring)
	for k, chance := range targets {
		targets[k] = share*mirrored[k] + (1-share)*chance*(1-size*(s.pull[k]-mean))
	}
}

// softmax turns logits into probabilities, among those whose marks are not NaN. The others become NaN.
func softmax(logits, marks []float32) {
	top, total := float32(math.Inf(-1)), float32(0)
	for k, logit := range logits {
		if marks[k] == marks[k] && logit > top {
			top = logit
		}
	}
	for k, logit := range logits {
		logits[k] = marks[k]
		if marks[k] == marks[k] {
			logits[k] = odds(logit - top)
			total += logits[k]
		}
	}
	for k := range logits {
		logits[k] /= total
	}
}

// odds is nearly the exponential of a number that is not positive: (1 + x/256)^256. The policy is defined by it, so it
// need only be quick and monotone.
func odds(x float32) float32 {
	const least = -30 // which keeps clear of subnormal numbers
	y := 1 + max(x, least)/256
	for range 8 {
		y *= y
	}
	return y
}

// orZero returns 0 for NaN.
func orZero(x float32) float32 {
	if x != x {
		return 0
	}
	return x
}
