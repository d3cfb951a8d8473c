package policy

import (
	"context"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

// ErrNoneFound is matched by the error of a limit that no rule was found to meet.
var ErrNoneFound = errors.New("no rule was found to meet the limit")

// A Choice is a rule that has been shown to meet a limit.
type Choice struct {
	Rule Rule
	// Mean is its mean total cost. Estimate, Low and High are of the quantity that was limited.
	Mean, Estimate, Low, High float64

	rows *table.Table
}

// String gives the rule's cost, and the interval of the quantity that was limited.
func (c *Choice) String() string {
	return fmt.Sprintf("mean cost %.6g; the limited quantity is %.3g, from %.3g to %.3g", c.Mean, c.Estimate, c.Low, c.High)
}

// Table is what [Compare] gives for the rule alone, on the draws of its check.
func (c *Choice) Table() *table.Table { return c.rows }

// Cheapest returns the cheapest rule found whose quantity is at most a limit, such as 0.01 for the chance of a failure.
// The whole of its interval must be, on draws that neither the frontier nor any other check has seen. Once a rule of the
// curve has passed, it searches between that and the last one that did not. If none passes, it searches beyond the
// safest. Progress counts checks.
func (c *Curve) Cheapest(ctx context.Context, limit float64) (*Choice, error) {
	const extensions, refinements = 2, 3
	switch {
	case c == nil || c.tracer == nil:
		return nil, errors.New("policy: the curve is empty; it must come from Frontier")
	case !vec.Finite(limit) || c.tracer.against.chance && !(limit > 0 && limit <= 1):
		return nil, fmt.Errorf("policy: %v is no limit for the %v", limit, c.tracer.against)
	}
	k := &checker{tracer: c.tracer, limit: limit, total: len(c.points) + extensions + refinements + 1}

	var last point // that failed
	for at := range len(c.points) + extensions {
		p, found, err := c.next(ctx, at, last)
		if err != nil {
			return nil, err
		}
		if !found {
			break
		}

		choice, err := k.check(ctx, p)
		if choice != nil && at > 0 && !last.given && !p.given {
			choice, err = k.refine(ctx, last, p, choice, refinements)
		}
		if err != nil {
			return nil, err
		}
		if choice != nil {
			k.progress(k.total, k.total)
			return choice, nil
		}
		last = p
	}
	return nil, fmt.Errorf("policy: %w of %v for the %v; the safest, %q, has %.3g (%.3g to %.3g)", ErrNoneFound, limit,
		k.against, last.rule.Name, last.quantity.estimate, last.quantity.low, last.quantity.high)
}

// next returns a point of the curve, or past its end, one that is safer than the last, if that can be found.
func (c *Curve) next(ctx context.Context, at int, last point) (p point, found bool, err error) {
	t := c.tracer
	switch {
	case at < len(c.points):
		return c.points[at], true, nil
	case t.source == nil:
		return p, false, nil
	}
	if p, err = t.source.safer(ctx, last); err == nil {
		err = t.place(ctx, &p)
	}
	return p, p.quantity.estimate < last.quantity.estimate, err
}

// place puts a point on the draws of the frontier's own, with which it is then paired.
func (t *tracer) place(ctx context.Context, p *point) error {
	c, err := t.compare(ctx, t.quietPlan(), p.rule)
	if err == nil {
		p.mean, p.quantity = c.findings[0][0].own, c.findings[0][t.index].own
	}
	return err
}

// A checker holds rules to one limit.
type checker struct {
	*tracer
	limit       float64
	done, total int
}

// refine bisects between a rule that fails and one that passes.
func (k *checker) refine(ctx context.Context, fails, passes point, choice *Choice, steps int) (*Choice, error) {
	for range steps {
		p, err := k.source.between(ctx, fails, passes)
		if err == nil {
			err = k.place(ctx, &p)
		}
		if err != nil {
			return nil, err
		}

		var better *Choice
		switch {
		case p.mean.estimate >= passes.mean.estimate:
			passes.dial = p.dial
			continue
		case !p.at(fails):
			if better, err = k.check(ctx, p); err != nil {
				return nil, err
			}
		}
		if better == nil {
			fails = p
		} else {
			passes, choice = p, better
		}
	}
	return choice, nil
}

// check returns a Choice if fresh draws show that a point's rule meets the limit, and otherwise nil. If only the width of
// the interval stands in the way, it looks once more with more runs.
func (k *checker) check(ctx context.Context, p point) (*Choice, error) {
	const (
		events, mostRuns = 100, 200_000 // so many events at the limit give a chance to a fifth of itself
		more             = 4
	)
	if p.quantity.low > k.limit {
		return nil, nil
	}
	k.done++
	defer k.progress(k.done, k.total)
	count := k.plan().Runs
	if k.against.chance && k.Runs == 0 {
		count = max(count, int(min(mostRuns, events/k.limit)))
	}

	for look, count := range []int{count, more * count} {
		b := k.aside(forCheck, 2*k.done+look)
		b.Runs = count
		plan := b.plan()
		plan.Roulette = b.allowsRoulette(b.quantities)
		c, err := b.compare(ctx, plan, p.rule)
		if err != nil {
			return nil, err
		}
		found := c.findings[0][k.index].own
		if found.high <= k.limit {
			return &Choice{
				Rule: p.rule, Mean: c.findings[0][0].own.estimate, Estimate: found.estimate, Low: found.low, High: found.high,
				rows: b.describe(c.table()),
			}, nil
		}
		if found.estimate > k.limit {
			break
		}
	}
	return nil, nil
}
