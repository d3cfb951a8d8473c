package actor

import "math"

// These settings serve every model. They come from a regression of the excess cost and the time on random settings, over
// inventory, control, storage, replacement and stopping problems.
const (
	// The first cycle has so many rounds, each of which walks so many paths for so many periods. Many cheap rounds beat
	// few exact ones. A walker has some of the paths.
	firstRounds, firstPaths, periodsOfRound, pathsOfWalker = 40, 32, 32, 8
	// mostPaths bounds those of a later cycle.
	mostPaths = 256
	// lambda is that of TD(lambda): the critic's target looks about three periods ahead.
	lambda = 0.7

	// Adam's rate begins the first cycle at firstRate, and each later one at a share of the last. Its batches have so many
	// states for each path.
	firstRate, rateKept, batchOfPath = 0.007, 0.85, 4
	// stride is the size of a step of policy improvement, in logits or in perturbations of the controls.
	stride = 1.5

	// A control is perturbed by so much of its unit: at first, at the start of a later cycle, and at the end of the first.
	// Perturbing smooths the backup, which moves its minimum by about sigma squared, so that halves from end to end.
	firstSigma, laterSigma, lastSigma = 0.5, 0.25, 0.06
	// leastWholeSigma is in steps of a whole control, so that both its neighbours are still tried.
	leastWholeSigma = 0.35
	// firstUniform is the first share of choices that are taken at random. Of those that are only tried, a share stays so.
	firstUniform, leastUniform = 0.3, 0.1
	// firstShrinking is the first share by which the logits are drawn towards 0, which is a reward for entropy. It halves
	// with each cycle.
	firstShrinking = 0.1
	// These are the shares of the paths that begin where a random policy went: at first, and at the start of a later cycle.
	firstExploring, laterExploring = 0.4, 0.06
	// Beyond these errors, in its own units, the critic's loss is linear.
	firstHuber, lastHuber = 1, 5
	// firstTaming is the first share of a state's own advantages in the unit of its step. It keeps a few states from
	// swamping the rest, but slights rare costs, so it halves with each cycle.
	firstTaming = 0.5
	// firstMirroring is the first share of mirror descent in a step of the logits, as far as it is under 1. It halves too.
	firstMirroring = 2
	// firstReach is the first radius of the trust region, in standard deviations of the states. It doubles over two cycles.
	firstReach = 4

	// Without a horizon, a path begins again with half the discount's chance. That gives the states their discounted
	// shares, and a little more of the far future. Even with no discount it must, or a poor policy's paths would all
	// sink into one trap and forget the rest.
	firstRestarting, lastRestarting = 0.06, 0.004

	// designSets is the number of sets of designed draws that are dealt among the states.
	designSets = 64
)

// sizeOf returns the rounds and the paths of a cycle. Each does twice the work of the last, by doubling those in turn.
func sizeOf(cycle int) (rounds, paths int) {
	paths = min(firstPaths<<(cycle/2), mostPaths)
	return firstRounds << cycle / (paths / firstPaths), paths
}

// A schedule holds what changes from round to round.
type schedule struct {
	rate, uniform, shrinking, exploring, huber, taming, mirroring float64
	// restarting is the chance that a path begins again in each period, and it must if it goes beyond reach.
	restarting, reach float64
	sigmas            []float64 // of the ordered controls
}

// plan sets the schedule when a share of the cycle has passed.
func (c *cycle) plan(passed float64) {
	left, number := 1-passed, float64(c.number)
	sigma, exploring := laterSigma, laterExploring
	if c.number == 0 {
		sigma, exploring = firstSigma, firstExploring
	}
	c.schedule = schedule{
		rate:      firstRate * math.Pow(rateKept, number) * left,
		uniform:   firstUniform * left,
		shrinking: math.Ldexp(firstShrinking, -c.number) * left,
		exploring: exploring * max(0, 1-1.5*passed),
		huber:     min(firstHuber/(left*left*left), lastHuber),
		taming:    math.Ldexp(firstTaming, -c.number) * left,
		mirroring: min(1, math.Ldexp(firstMirroring, -c.number)*left),
		reach:     firstReach * math.Exp2((number+passed)/2),
		sigmas:    c.sigmas[:0],
	}
	if p := c.problem; p.Endless() {
		c.restarting = max((1-p.Discount)/2, lastRestarting+firstRestarting*left*left)
	}

	sigma *= math.Pow(lastSigma*math.Exp2(-number/2)/sigma, passed)
	for k, scale := range c.agent.Controls {
		own := sigma
		if c.problem.Controls[c.agent.menu.ordered[k]].Whole {
			own = max(sigma, leastWholeSigma/scale.Unit)
		}
		c.sigmas = append(c.sigmas, own)
	}
}
