package grid

import (
	"context"
	"math"
)

// coarseness is how closely a pass need find its first budget. The last pass is nil for the first.
func (s *solver) coarseness(last *result) float64 {
	if last == nil {
		return s.scale / 50
	}
	return max(s.aim()/3, min(last.estimate.Error/12, s.scale/50))
}

// shortfall is by how much a pass is surely worse than the record, which a finer pass under VaR can be.
func (s *solver) shortfall(r *result) float64 {
	if s.record == nil {
		return 0
	}
	return max(0, r.estimate.Value-s.record.estimate.Value-s.record.estimate.PolicyError)
}

// noteRecord makes a pass the record if it is the best so far.
func (s *solver) noteRecord(r *result) {
	e := r.estimate
	if s.record == nil || e.Value+e.PolicyError <= s.record.estimate.Value+s.record.estimate.PolicyError {
		s.record = r
	}
}

// checkQuantile checks a plan for VaR, and gives it the least first budget that the check finds it to meet,
// to within a tolerance. The plan's own curves cannot be trusted for that. Where the total has an atom, a
// budget a hair too low is missed for sure, and the policy gives up on it.
func (s *solver) checkQuantile(ctx context.Context, r *result, k *check, tolerance float64) error {
	const tries = 10
	p, e := r.plan, &r.estimate
	o, tail := newOpening(p, &k.chain.start), p.loss.Tail
	near := min(tail, 1-tail) / 4
	k.unit = max(o.quantile(tail-near)-o.quantile(tail+near), s.finest()) / (2 * near)

	k.allowed /= 2 // there are usually two or three checks
	missed, met, step := math.Inf(-1), math.Inf(1), 0.0
	p.budget += max(0, tolerance/4-p.step)
	for try := range tries {
		found, err := k.run(ctx)
		if err != nil {
			return err
		}
		excess, noise := o.loss(p.budget)+found.bias-tail, 2.5*found.noise+1e-9*tail
		if try == 0 && p.step > 0 && math.Abs(found.bias) <= noise {
			r.report, e.PolicyRisk = found, r.value
			return nil
		}
		if excess <= noise || math.IsInf(met, 1) {
			r.report, found = found, r.report
		}
		if found != nil {
			s.work += found.work
		}
		distance := math.Abs(excess) * k.unit
		switch {
		case excess > noise:
			missed = p.budget
		case distance <= tolerance || -excess <= noise:
			met, missed = p.budget, max(missed, p.budget-distance)
		default:
			met = p.budget
		}
		spent := s.work > s.allowance() && !math.IsInf(met-missed, 0)
		if met-missed <= tolerance || math.Abs(excess) <= noise || spent {
			break
		}
		step = min(1.2*distance+tolerance/4, max(tolerance, 4*step))
		switch {
		case math.IsInf(met, 1):
			p.budget += step
		case math.IsInf(missed, -1):
			p.budget -= step
		default:
			p.budget = missed/2 + met/2
		}
	}
	if math.IsInf(met, 1) {
		met = missed + s.scale
	}
	p.budget, e.PolicyRisk, e.PolicyError = met, met, min(met-missed, s.scale)
	return nil
}
