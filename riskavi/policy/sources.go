package policy

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/internal/formula"
	"github.com/riskavi/go-riskavi/internal/shortrule"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// A source makes the rules of a frontier. It sets the rule and the dial of a point.
type source interface {
	cheapest(ctx context.Context) (point, error)
	// safer goes as far beyond a point as it can.
	safer(ctx context.Context, than point) (point, error)
	between(ctx context.Context, cheap, safe point) (point, error)
}

// newSource returns nil if the candidates are only given rules.
func newSource(b *bench, against Quantity, c Candidates) (source, error) {
	switch {
	case c.Family != nil || c.Parameters != nil:
		s, err := newSearch(b, c.Parameters, c.Family, Risk(risk.Mean()), against)
		if err != nil {
			return nil, err
		}
		return &limited{search: s}, nil
	case c.Rules != nil:
		return nil, nil
	}
	return priced{b, against}, nil
}

// steepPrice is one at which a rule gives up nearly anything to lower the quantity: removing a thousandth of it is
// worth as much as the whole cost.
func steepPrice(from point) float64 {
	const steep = 1000
	return steep * cmp.Or(math.Abs(from.mean.estimate), 1) / cmp.Or(math.Abs(from.quantity.estimate), 1)
}

// priced solves for the least mean + price * quantity, which is the Lagrangian of the constrained problem. Its dial is
// the price.
type priced struct {
	*bench
	against Quantity
}

func (s priced) cheapest(ctx context.Context) (point, error) {
	return s.solve(ctx, s.model, "least mean", 0)
}

func (s priced) safer(ctx context.Context, than point) (point, error) {
	return s.at(ctx, steepPrice(than))
}

// between takes the price at which the two points tie, so that any point below the line between them beats both. The
// solver may price only a stand-in for the quantity, and where that slope is of no use the prices are bisected.
func (s priced) between(ctx context.Context, cheap, safe point) (point, error) {
	const fromZero = 30 // stands in for the geometric mean of a price and 0
	price := shortrule.Round(slope(cheap, safe), 3)
	if low, high := min(cheap.dial, safe.dial), max(cheap.dial, safe.dial); !(price > low && price < high) {
		price = cmp.Or(math.Sqrt(low*high), high/fromZero)
	}
	return s.at(ctx, price)
}

func (s priced) at(ctx context.Context, price float64) (point, error) {
	price = shortrule.Round(price, 3)
	if tally := s.against.tally; tally != "" {
		model, err := s.model.Priced(tally, price)
		if err != nil {
			return point{}, err
		}
		return s.solve(ctx, model, fmt.Sprintf("%s priced at %v", tally, price), price)
	}

	measure := towards(s.against, shortrule.Round(price/(1+price), 2))
	solution, err := total.Solve(ctx, s.model, measure, total.Options{Seed: s.Seed, Workers: s.Workers})
	if err != nil {
		return point{}, err
	}
	return point{rule: Rule{Name: "least " + measure.String(), Begin: func() Memory { return solution.Begin() }}, dial: price}, nil
}

func (s priced) solve(ctx context.Context, model riskavi.Model, name string, price float64) (point, error) {
	solution, err := riskavi.Solve(ctx, model, risk.Mean(), riskavi.Options{Seed: s.Seed, Workers: s.Workers})
	if err != nil {
		return point{}, err
	}
	return point{rule: Rule{Name: name, Controller: solution.Controller()}, dial: price}, nil
}

// towards returns a measure that package total can minimise, and that lies a share of the way from the mean to a risk.
// A risk that it has no method for is stood in for by a CVaR.
func towards(q Quantity, share float64) risk.Measure {
	const usualTail = 0.1
	tail := q.tail()
	switch term := formula.Terms(q.measure)[0]; {
	case tail < 1:
	case term.Radius > 0:
		return risk.KL(shortrule.Round(share*term.Radius, 3))
	case term.Aversion > 0 && !q.worst():
		return risk.Entropic(shortrule.Round(share*term.Aversion, 3))
	default:
		tail = usualTail
	}

	cvar := risk.CVaR(shortrule.Round(1-tail, 12))
	if share == 1 {
		return cvar
	}
	return risk.Mix([]float64{shortrule.Round(1-share, 12), share}, risk.Mean(), cvar)
}

// limited tunes a family for the least mean with the quantity under a limit, by an exact penalty. Unlike a price, a
// limit reaches the points that are not on the convex hull. Its dial is the limit, or NaN for none.
type limited struct {
	*search
	// shared is the stage on which all the limits are tried, so that each gains from the rules that the others tried.
	shared *stage
	// starts are the members that were last found best.
	starts []*candidate
}

func (s *limited) cheapest(ctx context.Context) (point, error) {
	best, err := s.minimise(ctx, func(scores []float64) float64 { return scores[0] })
	if err != nil {
		return point{}, err
	}
	s.starts = []*candidate{best}
	rule, err := s.rule(best.values)
	return point{rule: rule, dial: math.NaN()}, err
}

// safer looks over the whole ranges. A search cannot tell apart rules under which none of its runs has an event, so it
// takes enough runs for the point to have a few dozen.
func (s *limited) safer(ctx context.Context, than point) (point, error) {
	const (
		events = 40
		// Otherwise there are so many runs, unless they would have more than so many periods.
		usualRuns, periods = 1000, 150_000
	)
	against := s.scored[1]
	count := cmp.Or(s.Effort, 1) * min(usualRuns, periods/max(1, s.starts[0].length))
	count = max(count, events/4/against.tail())
	if against.tally != "" && than.quantity.estimate > 0 && !s.draws.Tilted() {
		count = max(count, events/than.quantity.estimate)
	}
	if count = min(count, mostStageRuns); s.shared == nil || count > float64(s.shared.plan.Runs) {
		s.shared = s.newStage(len(stagePlans)+1, int(count))
	}

	price := steepPrice(than)
	return s.at(ctx, reach{16, 1, 1e-4}, math.NaN(), func(scores []float64) float64 { return scores[0] + float64(price*scores[1]) })
}

func (s *limited) between(ctx context.Context, cheap, safe point) (point, error) {
	// A penalty is exact once it is above the frontier's slope at the limit.
	const margin = 10
	limitOf := func(p point) float64 {
		if math.IsNaN(p.dial) {
			return p.quantity.estimate
		}
		return p.dial
	}
	price := margin * slope(cheap, safe)
	if !(price > 0) || math.IsInf(price, 1) {
		price = steepPrice(cheap)
	}
	middle := limitOf(cheap)/2 + limitOf(safe)/2
	return s.at(ctx, reach{8, 1.0 / 8, 1e-3}, middle, func(scores []float64) float64 {
		return scores[0] + float64(price*max(0, scores[1]-middle))
	})
}

func (s *limited) at(ctx context.Context, r reach, dial float64, goal objective) (_ point, err error) {
	for changed := true; changed; {
		if s.starts, err = s.descend(ctx, s.shared, r, goal, s.starts, func(float64) {}); err != nil {
			return point{}, err
		}
		if changed, err = s.adapt(ctx, s.starts[0]); err != nil {
			return point{}, err
		}
		if changed {
			s.shared = s.newStage(len(stagePlans)+1, s.shared.plan.Runs/2+1) // a tilt doubles them, and an average lengthens them
		}
	}
	rule, err := s.rule(s.starts[0].values)
	return point{rule: rule, dial: dial}, err
}
