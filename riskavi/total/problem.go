package total

import (
	"context"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/parallel"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A problem is what a solve is asked, without the parts of the model that cannot matter.
type problem struct {
	model    *model
	start    int
	discount float64
	options  Options

	// choices has those of each state that can be best, and nil for a state that they cannot reach.
	choices  [][]mdp.Choice
	states   []int // that they can reach
	pairs    int   // the number of those choices
	outcomes int   // of them all
	widest   int   // the most outcomes of any

	totals       mdp.Interval // holds every total
	smallestCost float64      // in size, of those that are not 0

	// A plan has a last period. Ending has the cost of each state from then on: the terminal cost, or
	// with no horizon the least mean. Later is the policy of that mean, and endingError bounds its error.
	ending      []float64
	later       []int32
	endingError float64

	spent float64 // work
}

func newProblem(ctx context.Context, source *finite.Model, start any, discount float64, o Options) (*problem, error) {
	m, err := newModel(source)
	if err != nil {
		return nil, err
	}
	err = o.check(len(m.states), discount)
	if err != nil {
		return nil, err
	}
	p := &problem{model: m, discount: discount, options: o, ending: make([]float64, len(m.states))}
	p.start, err = source.Index(start)
	if err != nil {
		return nil, err
	}
	for state, value := range o.Terminal {
		p.ending[state] = m.sign(value)
	}
	p.reach(math.Inf(1))
	p.reach(p.hopelessCost())
	p.measureCosts()
	if o.Horizon == 0 {
		err = p.endNeutrally(ctx)
	}
	return p, err
}

// reach keeps the choices that may cost no more than a limit, in the states that they reach from the start.
func (p *problem) reach(limit float64) {
	p.choices = make([][]mdp.Choice, len(p.model.states))
	seen := make([]bool, len(p.choices))
	seen[p.start] = true
	p.states = []int{p.start}
	for at := 0; at < len(p.states); at++ {
		state := p.states[at]
		for _, c := range p.model.choices[state] {
			if slices.Min(c.Cost) > limit {
				continue
			}
			p.choices[state] = append(p.choices[state], c)
			for _, next := range c.Next {
				if !seen[next] {
					seen[next] = true
					p.states = append(p.states, int(next))
				}
			}
		}
	}
}

// duration returns the sum of the weights of all periods.
func (p *problem) duration() float64 {
	switch {
	case p.options.Horizon == 0:
		return 1 / (1 - p.discount)
	case p.discount == 1:
		return float64(p.options.Horizon)
	}
	return -math.Expm1(float64(p.options.Horizon)*math.Log(p.discount)) / (1 - p.discount)
}

// hopelessCost returns a cost after which every total is above all those of the safest choices.
func (p *problem) hopelessCost() float64 {
	var costs, terminal mdp.Interval
	for _, state := range p.states {
		safest := math.Inf(1)
		for _, c := range p.choices[state] {
			costs.Low, safest = min(costs.Low, slices.Min(c.Cost)), min(safest, slices.Max(c.Cost))
		}
		costs.High = max(costs.High, safest)
		terminal = terminal.With(p.ending[state])
	}
	return 4 * (costs.Size()*p.duration() + terminal.Size())
}

func (p *problem) measureCosts() {
	costs, terminal := mdp.EmptyInterval(), mdp.EmptyInterval()
	note := func(cost float64) {
		if cost != 0 && (p.smallestCost == 0 || math.Abs(cost) < p.smallestCost) {
			p.smallestCost = math.Abs(cost)
		}
	}
	for _, state := range p.states {
		for _, c := range p.choices[state] {
			costs = costs.Union(mdp.RangeOf(c.Cost))
			p.pairs++
			p.outcomes += len(c.Cost)
			p.widest = max(p.widest, len(c.Cost))
			for _, cost := range c.Cost {
				note(cost)
			}
		}
		terminal = terminal.With(p.ending[state])
		note(p.ending[state])
	}
	last := math.Pow(p.discount, float64(p.options.Horizon))
	p.totals.Low = float64(costs.Low*p.duration()) + float64(last*terminal.Low)
	p.totals.High = float64(costs.High*p.duration()) + float64(last*terminal.High)
}

// endNeutrally sets the ending to the risk-neutral solution.
func (p *problem) endNeutrally(ctx context.Context) error {
	m := p.model
	options := finite.Options{Workers: p.options.Workers}
	neutral, err := finite.Solve(ctx, m.source, risk.Mean(), p.discount, options)
	if err != nil {
		return err
	}

	// The default tolerance is absolute, and says too little of small costs.
	options.Tolerance = 1e-8 * max(math.Abs(neutral.Values[p.start]), p.smallestCost)
	if options.Tolerance < min(1e-8, neutral.Bound) {
		neutral, err = finite.Solve(ctx, m.source, risk.Mean(), p.discount, options)
		if err != nil {
			return err
		}
	}

	actions := indices(m.actions)
	actions[""] = noAction
	p.later = make([]int32, len(m.states))
	for _, state := range p.states {
		p.ending[state] = m.sign(neutral.Values[state])
		p.later[state] = int32(actions[neutral.Actions[state]])
		bound, err := neutral.BoundAt(m.states[state])
		if err != nil {
			return err
		}
		p.endingError = max(p.endingError, bound)
	}
	return nil
}

// weights returns the discount's powers, from period 0 to the one after a plan's last. With no horizon, the
// plan lasts until enough holds of a power, or for the most periods.
func (p *problem) weights(most int, enough func(weight float64) bool) []float64 {
	periods := p.options.Horizon
	if periods == 0 {
		periods = most
	}
	weights := []float64{1}
	for period := range periods {
		weights = append(weights, weights[period]*p.discount)
		if p.options.Horizon == 0 && enough(weights[period+1]) {
			break
		}
	}
	return weights
}

// truncation bounds how far the ending, at some weight, is from any total that can follow in its place.
func (p *problem) truncation(weight float64) float64 {
	if p.options.Horizon > 0 {
		return 0
	}
	return weight * (p.totals.Width() + p.endingError)
}

// rounding allows for floating-point error over some periods, in numbers of some size.
func (p *problem) rounding(periods int, size float64) float64 {
	return float64(periods+1) * float64(16+p.widest) * 0x1p-53 * size
}

// span returns the range of the totals that matter, given a ceiling on the risk. A huge cost that
// the policy avoids, or that the measure overlooks, does not count.
func (p *problem) span(ceiling float64) float64 {
	return min(p.totals.Width(), max(10*(ceiling-p.totals.Low), p.smallestCost))
}

// required returns the bound below which there is no warning.
func (p *problem) required(ceiling float64) float64 {
	if p.options.Tolerance > 0 {
		return p.options.Tolerance
	}
	return max(1e-3*p.span(ceiling), 1e-9*math.Abs(ceiling))
}

// aim returns the bound at which a solve stops, even if going on is cheap.
func (p *problem) aim(ceiling float64) float64 {
	if p.options.Tolerance > 0 {
		return p.options.Tolerance
	}
	return p.required(ceiling) / 100
}

// workersFor returns the number of goroutines for a period of some work.
func (p *problem) workersFor(work float64) int {
	return min(parallel.Workers(p.options.Workers), 1+int(work/2e5))
}
