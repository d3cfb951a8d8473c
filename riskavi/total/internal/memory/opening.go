package memory

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/search"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
)

// An opener chooses the first budget. It counts that as a slack, from an origin that all starts share.
type opener struct {
	*budget
	from   starts
	origin float64
	// offsets has the origin less the centre of each start, as a slack.
	offsets []float64
	// mean is the least mean of the total, and spread is that of the risk-neutral policy's costs.
	mean, spread float64
}

func (b *budget) objective(from starts, neutral solve.Result) solve.Objective {
	o := &opener{budget: b, from: from, mean: neutral.Estimate.Value, spread: neutral.Scale}
	centres := b.Centre.ofStarts(from)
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

// objectiveAt judges a first slack, given the values of the starts, which it overwrites.
func (o *opener) objectiveAt(z float64, values []float64) float64 {
	for j, v := range values {
		if own := z + o.offsets[j]; math.IsNaN(v) {
			values[j] = o.Loss.of(-own * o.unit())
		} else {
			values[j] += o.potential(own)
		}
	}
	return o.judged(z, finiteOr(vec.Dot(values, o.from.weights)))
}

// interpolated judges a first slack by the value of period 0.
func (o *opener) interpolated(operator *backup.Operator, answer *backup.Answer, z float64) (float64, error) {
	values, err := o.from.values(operator, answer.Stages[0].Value, o.slackOf(z))
	return o.objectiveAt(z, values), err
}

// judge is interpolated, but between the nodes of a grid it backs up a fixed start, which is nearer the truth.
func (o *opener) judge(operator *backup.Operator, answer *backup.Answer, z float64) (float64, error) {
	value := answer.Stages[0].Value
	_, gridded := value.(backup.Gridded)
	_, onNode := slices.BinarySearch(knotsOf(value, o.Knots), z)
	states, _ := o.from.with(o.slackOf(z))
	if !gridded || onNode || len(o.from.states) > 1 || states == nil {
		return o.interpolated(operator, answer, z)
	}
	options, err := answer.Options(operator, 0, states[0])
	if err != nil || len(options) == 0 {
		return finiteOr(math.Inf(1)), err
	}
	return o.objectiveAt(z, []float64{search.Best(options).Risk}), nil
}

// open is the solver's Objective.
func (o *opener) open(operator *backup.Operator, answer *backup.Answer) (opening solve.Opening, err error) {
	best := curve.least
	if o.Loss.Quantile {
		best = func(c curve) int { return c.firstBelow(o.Loss.Tail * (1 + probabilityRounding)) }
	}
	slack := problem.Variable{Low: o.limits().Low, High: o.limits().High, Whole: o.Unit > 0}
	judge := func(z float64) (float64, error) { return o.judge(operator, answer, z) }
	c, err := scan(slack, knotsOf(answer.Stages[0].Value, o.Knots), judge, best)
	if err != nil {
		return opening, err
	}

	z, reading := o.read(c, c.points[best(c)], answer.Scheme.Design.Exact())
	opening = solve.Opening{Choice: o.origin + z*o.unit(), Reading: reading}
	opening.Scale, opening.Size = o.scale(reading.Told(c.at(z)), c)

	for _, at := range append([]float64{z}, o.others(slack, c, z)...) {
		start := check.Start{States: o.from.weighted(o.slackOf(at), o.from.weights)}
		switch start.Value, err = o.interpolated(operator, answer, at); {
		case err != nil:
			return opening, err
		case at == z:
			opening.Start = start
		case at < z || !o.Loss.Quantile:
			opening.Others = append(opening.Others, start)
		}
	}
	return opening, nil
}

// read returns the slack at which to check the best of a curve, and the reading of the value there.
func (o *opener) read(c curve, z float64, exact bool) (float64, check.Reading) {
	// The value has lost some digits to the centre, and the tie-break adds to it.
	rounding := 1e-13 * math.Abs(o.origin)
	if !o.Loss.Quantile {
		return z, shifted{by: o.origin, rounding: rounding + o.tieBreak()*math.Abs(c.at(z))}
	}

	// The probability may jump at the quantile, so the budget is checked just beyond it.
	if o.Unit == 0 {
		_, size := o.scale(o.origin+z, c)
		margin := finest * min(o.Width, size)
		z, rounding = o.limits().Clip(z+margin), rounding+margin
	}
	return z, quantile{opener: o, curve: c, checked: c.at(z), rounding: rounding, exact: exact}
}

// others returns the slacks to try beside the chosen one: some on each side, at distances that shrink from a width, and the
// best of those farther off.
func (o *opener) others(slack problem.Variable, c curve, z float64) []float64 {
	const distances, shrink = 6, 5.3 // not a power of 2, which would land on the knots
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
// in the risk, which should then have its digits too, so its size may be less.
func (o *opener) scale(risk float64, c curve) (scale, size float64) {
	const mostCancelling = 20
	width := o.Width * o.unit()
	scale = max(min(o.spread, mostCancelling*width), math.Abs(risk-o.mean), width/mostCancelling)
	least := scale / mostCancelling
	if o.Loss.Quantile { // a loss too rare to count can make the spread vast
		least = min(least, o.unit()*c.upperHalf(o.Loss.Tail))
		least = max(least, 1e-6*scale)
	}
	return scale, min(scale, max(math.Abs(risk), least))
}

// shifted is the reading of a value that is the risk less a constant. Rounding is an error that no pass can lower.
type shifted struct{ by, rounding float64 }

func (s shifted) Told(value float64) float64    { return value + s.by }
func (s shifted) Doubt(_, err float64) float64  { return err + s.rounding }
func (shifted) Leeway(_, doubt float64) float64 { return doubt }
