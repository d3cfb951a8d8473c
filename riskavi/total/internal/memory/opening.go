package memory

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
)

// probabilityRounding is the share of VaR's tail by which a probability may pass it, and still count as within it.
const probabilityRounding = 1e-6

// An opener chooses the first budget. It counts that as a slack, from an origin that all starts share.
type opener struct {
	*budget
	from   starts
	origin float64
	// offsets has the origin less the centre of each start, as a slack. An absorbing start's centre is its value.
	offsets []float64
	// mean is the least mean of the total, and spread is that of the risk-neutral policy's costs.
	mean, spread float64
}

func (b *budget) objective(from starts, neutral solve.Result) solve.Objective {
	o := &opener{budget: b, from: from, mean: neutral.Estimate.Value, spread: neutral.Scale}
	var corners mesh.Corners
	centres := make([]float64, len(from.states))
	for j, state := range from.states {
		if centres[j] = from.ends[j]; math.IsNaN(centres[j]) {
			centres[j] = b.Centre.at(0, state, &corners)
		}
	}

	if o.origin = vec.Dot(centres, from.weights); b.Unit > 0 {
		o.origin = b.Unit * math.Round(o.origin/b.Unit)
	}
	for _, centre := range centres {
		o.offsets = append(o.offsets, b.slack(o.origin-centre))
	}
	return o.open
}

// slackOf returns the memory of each start.
func (o *opener) slackOf(z float64) func(start int) float64 {
	return func(j int) float64 { return o.limits().Clip(z + o.offsets[j]) }
}

// expectedLoss returns that of a first budget.
func (o *opener) expectedLoss(operator *backup.Operator, value backup.Value, z float64) (loss float64, err error) {
	values, err := o.from.values(operator, value, o.slackOf(z))
	for j, v := range values {
		if own := z + o.offsets[j]; math.IsNaN(v) {
			values[j] = o.Loss.of(-own * o.unit())
		} else {
			values[j] += o.potential(own)
		}
	}
	return finiteOr(vec.Dot(values, o.from.weights)), err
}

func (o *opener) open(operator *backup.Operator, value backup.Value) (opening solve.Opening, err error) {
	slack := problem.Variable{Low: o.limits().Low, High: o.limits().High, Whole: o.Unit > 0}
	level := o.Loss.Tail * (1 + probabilityRounding)
	best := curve.least
	if o.Loss.Quantile {
		best = func(c curve) int { return c.firstBelow(level) }
	}
	c, err := scan(slack, knotsOf(value, o.Knots), func(z float64) (float64, error) {
		loss, err := o.expectedLoss(operator, value, z)
		if !o.Loss.Quantile {
			loss += z * o.unit()
		}
		return loss, err
	}, best)
	if err != nil {
		return opening, err
	}

	k := best(c)
	z := c.points[k]
	opening = solve.Opening{Choice: o.origin + z*o.unit(), Start: o.start(z, c.values[k])}
	for _, other := range o.others(slack, c, z) {
		if !o.Loss.Quantile || other < z {
			opening.Others = append(opening.Others, o.start(other, c.at(other)))
		}
	}

	// The value has lost some digits to the centre, and the tie-break adds to it.
	rounding := 1e-13 * math.Abs(o.origin)
	if o.Loss.Quantile {
		opening.Reading = quantile{opener: o, curve: c, level: level + opening.Value, rounding: rounding}
	} else {
		opening.Reading = shifted{by: o.origin, rounding: rounding + o.tieBreak()*math.Abs(opening.Value)}
	}
	opening.Scale = o.scale(opening, c)
	return opening, nil
}

func (o *opener) start(z, value float64) check.Start {
	states, places := o.from.with(o.slackOf(z))
	start := check.Start{Value: value, States: check.Weighted{States: states}}
	for _, j := range places {
		start.States.Weights = append(start.States.Weights, o.from.weights[j])
	}
	return start
}

// others returns the slacks to try beside the chosen one: some on each side, at distances that shrink from a width, and the
// best of those farther off.
func (o *opener) others(slack problem.Variable, c curve, z float64) []float64 {
	const distances, shrink = 4, 5.3 // not a power of 2, which would land on the knots
	var others []float64
	for k := range distances {
		distance := 0.7 * o.Width * math.Pow(shrink, -float64(k))
		others = append(others, z-distance, z+distance)
	}

	dip, least := z, math.Inf(1)
	for k := 1; k+1 < len(c.points); k++ {
		if v := c.values[k]; v < min(least, c.values[k-1], c.values[k+1]) && c.points[k] != z {
			dip, least = c.points[k], v
		}
	}
	return slices.DeleteFunc(mesh.Add(slack, nil, append(others, dip)...), func(x float64) bool { return x == z })
}

// scale is the spread of the costs, or what the risk adds to the mean if that is more. Gains and losses may nearly cancel
// in the risk, which should then have its digits too.
func (o *opener) scale(opening solve.Opening, c curve) float64 {
	const mostCancelling = 20
	risk := opening.Told(opening.Value)
	scale := max(o.spread, math.Abs(risk-o.mean), o.Width*o.unit()/mostCancelling)
	least := scale / mostCancelling
	if o.Loss.Quantile { // a loss too rare to count can make the spread vast
		least = min(least, o.unit()*(c.crossing(o.Loss.Tail/2)-c.crossing((1+o.Loss.Tail)/2)))
		least = max(least, 1e-6*scale)
	}
	return min(scale, max(math.Abs(risk), least))
}

// shifted is the reading of a value that is the risk less a constant.
type shifted struct{ by, rounding float64 }

func (s shifted) Told(value float64) float64    { return value + s.by }
func (s shifted) Doubt(_, err float64) float64  { return err + s.rounding }
func (shifted) Leeway(_, doubt float64) float64 { return doubt }

// quantile is the reading of a probability of overrunning the budget. What the check adds to the probability at the chosen
// budget is taken to hold for the budgets near it.
type quantile struct {
	*opener
	curve curve
	// level less the measured probability is the height at which the curve crosses the tail.
	level, rounding float64
}

func (q quantile) slackAt(probability float64) float64 {
	z := q.curve.crossing(q.level - probability)
	if q.Unit > 0 {
		return math.Ceil(z)
	}
	return z
}

func (q quantile) Told(probability float64) float64 {
	return q.origin + q.unit()*q.slackAt(probability)
}

func (q quantile) Doubt(probability, err float64) float64 {
	z := q.slackAt(probability)
	return q.unit()*max(q.slackAt(probability+err)-z, z-q.slackAt(probability-err)) + q.rounding
}

func (q quantile) Leeway(probability, doubt float64) float64 {
	if doubt == 0 {
		return 0
	}
	z, height := q.slackAt(probability), q.level-probability
	below, above := z-doubt/q.unit(), z+doubt/q.unit()
	if q.Unit > 0 {
		below, above = math.Ceil(below)-1, math.Floor(above)
	}
	return max(probabilityRounding*q.Loss.Tail/2, min(q.curve.at(below)-height, height-q.curve.at(above)))
}
