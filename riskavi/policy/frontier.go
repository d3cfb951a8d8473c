package policy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi"
)

// Candidates say where the rules of a frontier come from. The zero value solves the model: for a tally, with a price on
// it; for a risk, with package total, under mixtures of that risk and the mean. The solver reads the whole state, so for
// a model with a hidden part give Rules or a Family.
type Candidates struct {
	// Rules are tried as they are.
	Rules []Rule
	// Parameters and Family are a rule to tune, as in [Tune]. It is tuned for the mean, under a series of limits.
	Parameters []riskavi.Variable
	Family     func(values []float64) riskavi.Controller
	// Points is the most rules that are solved for or tuned. Zero is 8.
	Points int
}

// A Curve is a frontier: rules of which none is both cheaper and safer than another. It is not safe for concurrent use.
type Curve struct {
	// Rules are in the order of the table's rows, from the cheapest to the safest.
	Rules []Rule

	tracer *tracer
	points []point
	rows   *table.Table
}

// Table has a row for each rule. Its columns are "rule", "mean", "mean_low" and "mean_high", and then the "quantity"
// that was traced, with its "estimate", "low" and "high".
func (c *Curve) Table() *table.Table { return c.rows }

// Frontier traces the mean total cost against another quantity, such as a tail risk of the total or the chance of a
// failure, and drops the rules that are dominated. Its figures are on draws that the search for the rules never saw.
// Progress counts rules.
//
// Prices find the corners of the frontier's convex hull. A point between two corners is had by giving some units the one
// rule and the rest the other.
func Frontier(ctx context.Context, model riskavi.Model, against Quantity, candidates Candidates, options Options) (*Curve, error) {
	b, err := newBench(model, options)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(b.checkQuantity(against), candidates.check()); err != nil {
		return nil, err
	}
	t := &tracer{bench: b, against: against, index: b.report(against)}
	if t.index == 0 {
		return nil, errors.New("policy: a frontier traces the mean against another quantity, and was given the mean")
	}
	if t.source, err = newSource(b, against, candidates); err != nil {
		return nil, err
	}

	count := cmp.Or(candidates.Points, 8)
	points, err := t.trace(ctx, count)
	if err != nil {
		return nil, err
	}
	for _, rule := range candidates.Rules {
		points = append(points, point{rule: rule, given: true})
	}
	curve, err := t.curve(ctx, points)
	if err == nil {
		b.progress(count+1, count+1)
	}
	return curve, err
}

func (c Candidates) check() error {
	const mostPoints = 1000
	if c.Points < 0 || c.Points == 1 || c.Points > mostPoints {
		return fmt.Errorf("policy: Candidates.Points must be 0, or from 2 to %d, got %d", mostPoints, c.Points)
	}
	return checkRules(c.Rules)
}

// A point is a rule, and where it lies.
type point struct {
	rule           Rule
	mean, quantity interval
	// dial is the setting of the source that gave it, unless the user did.
	dial  float64
	given bool
	// misses counts the searches between this point and the next that found nothing new.
	misses int
}

// A tracer finds the points of one frontier.
type tracer struct {
	*bench
	against Quantity
	index   int // of that among the bench's quantities
	// source is nil if all the rules are given.
	source source
}

// trace returns points from the cheapest to the safest. It finds the two ends, and then searches the largest gap again
// and again, as in the dichotomic search of Aneja and Nair (1979).
func (t *tracer) trace(ctx context.Context, count int) (points []point, err error) {
	if t.source == nil {
		return nil, nil
	}
	add := func(at int, p point, err error) error {
		if err == nil {
			err = t.scout(ctx, &p)
		}
		points = slices.Insert(points, at, p)
		t.progress(len(points), count+1)
		return err
	}

	cheapest, err := t.source.cheapest(ctx)
	if err := add(0, cheapest, err); err != nil {
		return nil, err
	}
	safest, err := t.source.safer(ctx, points[0])
	if err := add(1, safest, err); err != nil {
		return nil, err
	}

	for len(points) < count {
		k := widestGap(points)
		if k < 0 {
			break
		}
		p, err := t.source.between(ctx, points[k], points[k+1])
		if err := add(k+1, p, err); err != nil {
			return nil, err
		}
		if points[k+1].at(points[k]) || points[k+1].at(points[k+2]) {
			points[k].misses++
			points[k+1].misses = points[k].misses
		}
	}
	return points, nil
}

// scout places a point roughly, on draws that serve only for the search.
func (t *tracer) scout(ctx context.Context, p *point) error {
	b := t.aside(forChoice, 0)
	plan := b.roughPlan()
	plan.Roulette = b.allowsRoulette([]Quantity{t.against})
	_, samples, err := b.simulate(ctx, plan, p.rule)
	if err != nil {
		return err
	}
	p.mean.estimate, _ = samples[0].Mean(samples[0].Costs)
	p.quantity.estimate, err = t.against.of(t.problem, samples[0])
	return err
}

func (p point) at(other point) bool {
	return p.mean.estimate == other.mean.estimate && p.quantity.estimate == other.quantity.estimate
}

// slope is what a unit less of the quantity costs, between a point and a safer one.
func slope(cheap, safe point) float64 {
	return (safe.mean.estimate - cheap.mean.estimate) / (cheap.quantity.estimate - safe.quantity.estimate)
}

// widestGap returns the point after which the curve is least known, or -1. A gap is measured as it would be on a chart,
// and each miss makes it count a quarter as much.
func widestGap(points []point) int {
	first, last := points[0], points[len(points)-1]
	widest, most := -1, 0.0
	for k, p := range points[:len(points)-1] {
		next := points[k+1]
		dearer := (next.mean.estimate - p.mean.estimate) / math.Abs(last.mean.estimate-first.mean.estimate)
		safer := (p.quantity.estimate - next.quantity.estimate) / math.Abs(first.quantity.estimate-last.quantity.estimate)
		if size := math.Ldexp(math.Sqrt(max(0, dearer)*safer)+safer, -2*p.misses); safer > 0 && size > most {
			widest, most = k, size
		}
	}
	return widest
}

// curve places the points on fresh draws, and keeps those that no other dominates.
func (t *tracer) curve(ctx context.Context, all []point) (*Curve, error) {
	var points []point
	var rules []Rule
	for _, p := range all {
		if p.given || !slices.ContainsFunc(points, p.at) {
			points, rules = append(points, p), append(rules, p.rule)
		}
	}
	c, err := t.compare(ctx, t.quietPlan(), rules...)
	if err != nil {
		return nil, err
	}
	for k := range points {
		points[k].mean, points[k].quantity = c.findings[k][0].own, c.findings[k][t.index].own
	}

	slices.SortStableFunc(points, func(a, b point) int {
		return cmp.Or(cmp.Compare(a.mean.estimate, b.mean.estimate), cmp.Compare(a.quantity.estimate, b.quantity.estimate))
	})
	curve := &Curve{tracer: t, rows: t.describe(table.New("rule", "mean", "mean_low", "mean_high", "quantity", "estimate", "low", "high"))}
	least := math.Inf(1)
	for _, p := range points {
		if p.quantity.estimate < least {
			least = p.quantity.estimate
			curve.points, curve.Rules = append(curve.points, p), append(curve.Rules, p.rule)
			curve.rows.Add(p.rule.Name, p.mean.estimate, p.mean.low, p.mean.high,
				t.against.String(), p.quantity.estimate, p.quantity.low, p.quantity.high)
		}
	}
	return curve, nil
}
