package records

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Resample builds a simulator that replays the moves of nearby records, each
// adjusted by the local trend for the distance to its own state. Its box is the
// range of the log, and it starts at the first state of the log. A
// failed unit lies just below the box.
//
// The chance of failure is a smooth curve, unless there are many failures and steps
// fit them as well. The model's Version is a digest of the moves, followed by "+smooth" and
// one of the trials if it has the curve. Give it a Name to save its solutions.
func Resample(log *Log, options Options) (riskavi.Model, *Report, error) {
	if err := options.check(log); err != nil {
		return riskavi.Model{}, nil, err
	}
	if !log.numeric() || len(options.Pool) > 0 {
		return riskavi.Model{}, nil, errors.New("records: Resample needs states that are numbers, " +
			"and finds its own pooling; Count takes names and Options.Pool")
	}
	if !(options.Discount > 0 && options.Discount < 1) {
		return riskavi.Model{}, nil, fmt.Errorf("records: Options.Discount must be above 0 and below 1, got %v",
			options.Discount)
	}

	options.Discount = log.perPeriod(options.Discount)
	model, report := resample(log, options)
	model.Revisions = log.revisions(options, model)
	return model, report, model.Check()
}

// resample is Resample for a log and options that have been checked.
func resample(log *Log, options Options) (riskavi.Model, *Report) {
	log = log.charged(options.Discount)
	if options.Actions != nil {
		log.actions = slices.Clone(options.Actions)
	}
	r := &replay{Options: options, names: log.actions, box: log.box()}
	d, digest := len(r.low), sha256.New()
	floor := make([]float64, d+1)
	for k := range d {
		if r.high[k] == r.low[k] {
			r.high[k] += max(1, math.Abs(r.low[k]))
		}
		floor[k] = 1e-9 * (r.high[k] - r.low[k])
	}
	floor[d], r.failed = 1e-300, r.low[0]-max(r.high[0]-r.low[0], math.Abs(r.low[0]))
	for _, m := range log.moves {
		floor[d] = max(floor[d], 1e-9*math.Abs(m.from.cost))
		_, _ = fmt.Fprintln(digest, log.stateName(m.from), m.from.action, m.from.cost)
		if m.to != nil {
			_, _ = fmt.Fprintln(digest, log.stateName(m.to))
		}
	}
	for _, action := range log.actions {
		r.actions = append(r.actions, newActionReplay(log, action, floor))
	}
	version := fmt.Sprintf("%x", digest.Sum(nil)[:12])
	if !options.SteppedHazard && r.smooth(log) {
		version += fmt.Sprintf("+smooth.%x", log.digestTrials())
	}
	report := options.newReport(log)
	if lost := failures(log.trials); lost > 0 && lost < scarceFailures {
		report.warn("the chance of failure rests on %s; Learn says how sure the rule is", plural(lost, "failure"))
	}
	r.survey(log, report)
	model := riskavi.Model{
		Version: version, Parameters: map[string]float64{"failure_value": options.FailureValue},
		Low: r.low, High: r.high, Start: slices.Clone(log.moves[0].from.state),
		StateNames: slices.Clone(log.columns.State),
		Actions:    slices.Clone(log.actions), Discount: options.Discount, Step: r.step, Allowed: r.allowed,
		Absorbing: func(state []float64) (float64, bool) { return options.FailureValue, state[0] == r.failed },
	}
	r.low, r.high = slices.Clone(r.low), slices.Clone(r.high)
	return model, report.sumUp(log, options, "regions")
}

type replay struct {
	Options
	names   []string
	actions []actionReplay
	regions *tree[[]int] // the number of moves of each action
	box
	failed float64
	excess float64 // the extra cost of a failure, under an action that shows none
}

// An actionReplay is what the log shows of one action.
type actionReplay struct {
	hazard          hazard
	steps           int // of the stepped hazard
	moves, failures *tree[neighbours]
	box             // of the states in which it was seen
}

func newActionReplay(log *Log, action string, floor []float64) actionReplay {
	all := filter(log.moves, func(m move) bool { return m.from.action == action })
	l := actionReplay{box: boxOfStarts(all)}
	chance := growFailures(all)
	chance.walk(floor, floor, func(float64, []float64, []float64) { l.steps++ })
	l.hazard = func(state []float64) float64 { return *chance.find(state) }
	l.moves = growNeighbours(log.survivals(action), 0, floor)
	l.failures = growNeighbours(log.losses(action), len(floor)-1, floor)
	return l
}

// smooth puts smooth hazards in the place of the stepped ones if they are better, and
// reports whether they are.
func (r *replay) smooth(log *Log) bool {
	if failures(log.trials) == 0 {
		return false
	}
	var stepped []hazard
	var steps []int
	for _, l := range r.actions {
		stepped, steps = append(stepped, l.hazard), append(steps, l.steps)
	}
	curves := newHazards(log, log.wear().directions, nil)
	if !curves.beat(stepped, steps) {
		return false
	}
	r.excess = log.excessOfFailure()
	for a, smooth := range curves.fit(nil) {
		if r.actions[a].moves != nil { // else the unit failed every time
			r.actions[a].hazard = smooth
		}
	}
	return true
}

// digestTrials covers what a smooth hazard rests on, which is more than the moves.
func (l *Log) digestTrials() []byte {
	digest := sha256.New()
	for _, t := range l.trials {
		_, _ = fmt.Fprintln(digest, l.stateName(t.record), t.action, t.lost)
	}
	return digest.Sum(nil)[:4]
}

// survey divides the box into regions of about equally many moves, and reports
// on each.
func (r *replay) survey(log *Log, report *Report) {
	fewest := max(min(200, 1+len(log.moves)/8), len(log.moves)/40)
	r.regions = grower[[]int]{fewest: fewest, fit: func(moves []move) ([]int, float64) {
		counts, spread := make([]int, len(r.names)), 0.0
		for _, m := range moves {
			counts[slices.Index(r.names, m.from.action)]++
		}
		// This misfit falls with any split, and most with an even one across the widest side.
		b := boxOfStarts(moves)
		for k := range b.low {
			spread += (b.high[k] - b.low[k]) / (r.high[k] - r.low[k])
		}
		return counts, float64(len(moves)) * float64(len(moves)) * (float64(len(b.low)) + spread)
	}}.grow(log.moves)
	r.regions.walk(r.low, r.high, func(counts []int, low, high []float64) {
		var sides []string
		for k, name := range log.columns.State {
			sides = append(sides, fmt.Sprintf("%s %.3g to %.3g", name, low[k], high[k]))
		}
		for a, count := range counts {
			report.cover(strings.Join(sides, ", "), r.names[a], count, r.Alpha)
		}
	})
}

// allowed holds for an action that was seen in the state's region, unless the
// state lies beyond all its records. If that leaves none, the nearest ones hold.
func (r *replay) allowed(state []float64, action int) bool {
	counts := *r.regions.find(state)
	beyond := func(a int) (distance float64) {
		if counts[a] == 0 {
			return math.Inf(1)
		}
		for k, x := range state {
			distance = max(distance, max(r.actions[a].low[k]-x, x-r.actions[a].high[k])/(r.high[k]-r.low[k])-0.01)
		}
		return distance
	}
	own := beyond(action)
	for a := 0; a < len(counts) && own > 0; a++ {
		if beyond(a) < own {
			return false
		}
	}
	return true
}

func (r *replay) step(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
	l, d := &r.actions[action], len(state)
	fails, moves, excess := noise.Chance(l.hazard(state)), l.moves, 0.0
	if fails {
		moves, next[0] = l.failures, r.failed
	}
	if moves == nil {
		moves, excess = l.moves, r.excess
	}
	n := moves.find(state)
	residual := n.residuals[min(len(n.residuals)-1, int(noise.Uniform()*float64(len(n.residuals))))]
	for k := 0; k < d && !fails; k++ {
		next[k] = min(max(n.predict(k, state)+residual[k], r.low[k]), r.high[k])
	}
	if r.Cost != nil {
		return r.Cost(state, r.names[action])
	}
	return n.predict(d, state) + residual[d] + excess
}
