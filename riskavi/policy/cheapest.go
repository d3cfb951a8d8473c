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

// Table is what [Compare] gives for the rule alone, on the draws of its check.
func (c *Choice) Table() *table.Table { return c.rows }

// Cheapest returns the cheapest rule found whose quantity is at most a limit, such as 0.01 for the chance of a failure.
// The whole of its interval must be, on draws that neither the frontier nor any other check has seen. Once a rule of the
// curve has passed, it searches between that and the last one that did not. Progress counts checks.
func (c *Curve) Cheapest(ctx context.Context, limit float64) (*Choice, error) {
	const refinements = 3
	switch {
	case c == nil || c.tracer == nil:
		return nil, errors.New("policy: the curve is empty; it must come from Frontier")
	case !vec.Finite(limit) || c.tracer.against.chance && !(limit > 0 && limit <= 1):
		return nil, fmt.Errorf("policy: %v is no limit for the %v", limit, c.tracer.against)
	}
	k := &checker{tracer: c.tracer, limit: limit, total: len(c.points) + refinements + 1}

	var choice *Choice
	var err error
	at := 0
	for ; at < len(c.points); at++ {
		if p := c.points[at]; p.quantity.low <= limit {
			if choice, err = k.check(ctx, p); err != nil || choice != nil {
				break
			}
		}
	}
	if err == nil && choice == nil {
		safest := c.points[len(c.points)-1]
		err = fmt.Errorf("policy: %w of %v for the %v; the safest, %q, has %.3g (%.3g to %.3g)", ErrNoneFound, limit,
			k.against, safest.rule.Name, safest.quantity.estimate, safest.quantity.low, safest.quantity.high)
	}
	if err == nil && at > 0 && !c.points[at-1].given && !c.points[at].given {
		choice, err = k.refine(ctx, c.points[at-1], c.points[at], choice, refinements)
	}
	if err != nil {
		return nil, err
	}
	k.progress(k.total, k.total)
	return choice, nil
}

// A checker holds rules to one limit.
type checker struct {
	*tracer
	limit       float64
	done, total int
}

// refine bisects between a rule that fails and one that passes. Those are placed on the frontier's own draws, where
// their costs are paired.
func (k *checker) refine(ctx context.Context, fails, passes point, choice *Choice, steps int) (*Choice, error) {
	for range steps {
		p, err := k.source.between(ctx, fails, passes)
		if err != nil {
			return nil, err
		}
		plan := k.plan()
		plan.Progress = nil
		c, err := k.compare(ctx, plan, p.rule)
		if err != nil {
			return nil, err
		}
		p.mean, p.quantity = c.findings[0][0].own, c.findings[0][k.index].own

		var better *Choice
		switch {
		case p.mean.estimate >= passes.mean.estimate:
			passes.dial = p.dial
			continue
		case p.quantity.low <= k.limit && !p.at(fails):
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
	k.done++
	defer k.progress(k.done, k.total)
	count := k.plan().Runs
	if k.against.chance && k.Runs == 0 {
		count = max(count, int(min(mostRuns, events/k.limit)))
	}

	for look, count := range []int{count, more * count} {
		b := k.aside(forCheck, 2*k.done+look)
		b.Runs = count
		c, err := b.compare(ctx, b.plan(), p.rule)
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
