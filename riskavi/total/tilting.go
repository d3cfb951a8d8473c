package total

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// byTilting is the method for EVaR, with some radius of relative entropy. EVaR is the least, over
// tolerances z >= 0, of radius * z plus the entropic risk at aversion 1 / z. That can have several local
// minima, so the search is branch and bound: entropic risk falls as z grows, which bounds each interval.
func byTilting(radius float64) method {
	return func(ctx context.Context, p *problem) (answer, error) {
		s := tiltSearch{problem: p, radius: radius, share: p.left()}
		if p.options.Horizon == 0 {
			s.share /= fewestTrials
		}
		err := s.search(ctx)
		if err != nil {
			return answer{}, err
		}
		best := s.trials[s.best()]
		result, err := p.induct(ctx, entropicAt(best.tolerance), min(s.share, p.left()), true)
		result.value = s.objective(best)
		_, floor := s.weakest()
		result.bound = max(result.bound, result.value-floor)
		return result, err
	}
}

// entropicAt returns the entropic risk of aversion 1 / tolerance.
func entropicAt(tolerance float64) risk.Measure {
	if tolerance < 1e-300 {
		return risk.Worst()
	}
	return risk.Entropic(1 / tolerance)
}

// A trial is the least entropic risk at one tolerance.
type trial struct {
	tolerance, value, bound float64
}

// fewestTrials is the number that the work must suffice for, even if that shortens their plans.
const fewestTrials = 32

type tiltSearch struct {
	problem *problem
	radius  float64
	trials  []trial // in order of tolerance
	share   float64 // the most work of a trial
	dearest float64 // the most that one has taken
}

func (s *tiltSearch) search(ctx context.Context) error {
	p := s.problem
	neutral, err := p.induct(ctx, risk.Mean(), s.share, false)
	if err != nil {
		return err
	}
	err = s.try(ctx, 0)
	if err != nil {
		return err
	}
	// Beyond this tolerance, even the mean plus the penalty is above the worst case.
	worst := s.trials[0]
	err = s.try(ctx, min(1e300, max(0, worst.value+worst.bound-neutral.value+neutral.bound)/s.radius))
	if err != nil {
		return err
	}

	const (
		mostTrials = 20_000 // each is compared with all the others
		reserve    = 8      // trials, for polishing
	)
	for len(s.trials) < mostTrials && s.affords(reserve) {
		ceiling := s.objective(s.trials[s.best()])
		at, floor := s.weakest()
		gap := ceiling - floor
		if gap <= p.aim(ceiling) || p.spent > 2*cheapWork && gap <= p.required(ceiling) {
			break
		}
		middle := between(s.trials[at].tolerance, s.trials[at+1].tolerance)
		if middle <= s.trials[at].tolerance || middle >= s.trials[at+1].tolerance {
			break
		}
		err = s.try(ctx, middle)
		if err != nil {
			return err
		}
	}
	return s.polish(ctx)
}

// polish bisects beside the best trial. That leaves the bound as it is, but gives the value most of its digits.
func (s *tiltSearch) polish(ctx context.Context) error {
	const rounds = 16
	for round := 0; round < rounds && s.affords(1); round++ {
		best := s.best()
		beside := min(max(best+2*(round%2)-1, 0), len(s.trials)-1)
		if beside == best {
			continue
		}
		err := s.try(ctx, (s.trials[best].tolerance+s.trials[beside].tolerance)/2)
		if err != nil {
			return err
		}
	}
	return nil
}

// between splits an interval of tolerances, which may span many orders of magnitude.
func between(low, high float64) float64 {
	switch {
	case low == 0:
		return high / 8
	case high > 4*low:
		return math.Sqrt(low) * math.Sqrt(high)
	}
	return (low + high) / 2
}

func (s *tiltSearch) try(ctx context.Context, tolerance float64) error {
	p := s.problem
	before := p.spent
	result, err := p.induct(ctx, entropicAt(tolerance), min(s.share, p.left()), false)
	s.dearest = max(s.dearest, p.spent-before)

	at := slices.IndexFunc(s.trials, func(t trial) bool { return t.tolerance > tolerance })
	if at < 0 {
		at = len(s.trials)
	}
	s.trials = slices.Insert(s.trials, at, trial{tolerance: tolerance, value: result.value, bound: result.bound})
	return err
}

// affords reports whether there is work left for some trials, and then for the plan.
func (s *tiltSearch) affords(trials int) bool { return s.problem.left() >= float64(trials+1)*s.dearest }

func (s *tiltSearch) objective(t trial) float64 { return t.value + float64(s.radius*t.tolerance) }

// best returns the index of the trial with the least objective.
func (s *tiltSearch) best() (at int) {
	for i, t := range s.trials {
		if s.objective(t) < s.objective(s.trials[at]) {
			at = i
		}
	}
	return at
}

// weakest returns the trial that begins the interval where the objective could be least, and that floor.
func (s *tiltSearch) weakest() (at int, floor float64) {
	floor = math.Inf(1)
	for i, end := range s.trials[1:] {
		least := end.value - end.bound + float64(s.radius*s.trials[i].tolerance)
		if least < floor {
			at, floor = i, least
		}
	}
	return at, floor
}
