package memory

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A budget makes the expected loss the mean cost of an ordinary problem (Bauerle and Ott, 2011). What is left of it moves
// as b' = (b - cost) / discount. Two potentials (Ng, Harada and Russell, 1999) change no decision, and make that problem
// an easy one.
//
// The memory is the slack z = b - C(s), where the centre C is about the risk-neutral value. A period then pays
// A = cost + discount C(s') - C(s), which has little mean and no constant part, and z' = (z - A) / discount. The loss
// bends near z = 0 in every state, so one set of knots serves them all.
//
// The value is the expected loss less P(z), where P is about the loss of an overrun of -z. A period then costs
// discount P(z') - P(z), which is bounded although z is not, and the value is flat far from z = 0.
type budget struct {
	Loss   Loss   `json:"loss"`
	Centre centre `json:"centre"`
	// Unit, unless it is 0, divides every total. The slack is counted in it, so that it keeps to whole numbers.
	Unit float64 `json:"unit,omitempty"`
	// Width is about the spread of the total, and Knots are the first nodes. Both are slacks.
	Width float64   `json:"width"`
	Knots []float64 `json:"knots"`
	// guess is the first slack that a normal total would have.
	guess float64
}

// finest is the share of the width to which a kink or a jump is placed.
const finest = 1e-4

// newBudget lays out the budget around a risk-neutral solution.
func newBudget(neutral *Policy, loss Loss, s spread) *budget {
	const (
		// By Chebyshev's inequality, a total passes so many deviations over the root of the tail in 1e-4 of the tail.
		deviations = 100
		// mostUnits is the widest spread, in units, at which whole numbers are worth keeping to.
		mostUnits = 200
	)
	b := &budget{Loss: loss}
	if neutral.base.Discount == 1 && s.usual < mostUnits*s.unit {
		b.Unit = s.unit
	}
	var missed float64
	b.Centre, missed = centreOf(neutral, s, b.Unit)

	b.Width = math.Hypot(s.usual, missed) / b.unit()
	// A total can go no farther than if each period, and the start, were twice as extreme as any that was seen.
	reach := min(deviations*s.widest/math.Sqrt(min(loss.Tail, 1-loss.Tail)), 2*s.farthest*(1+neutral.base.Remaining(0)))
	reach = (reach + 4*missed) / b.unit()
	b.guess = s.usual * distuv.UnitNormal.Quantile(1-loss.Tail) / b.unit()
	if b.Unit > 0 {
		b.Width, reach, b.guess = math.Ceil(b.Width), math.Ceil(reach), math.Round(b.guess)
	}
	b.Knots = slackKnots(b.Width, max(reach, 8*b.Width), b.Unit > 0)
	b.guess = b.limits().Clip(b.guess)
	return b
}

// slackKnots are close within a few widths of 0, and ever farther apart from there out to the reach.
func slackKnots(width, reach float64, whole bool) []float64 {
	const growth, mostWhole = 4, 32
	positive := []float64{reach}
	for _, widths := range []float64{0, 0.25, 0.5, 1, 1.5, 2, 2.5, 3, 4} {
		positive = append(positive, widths*width)
	}
	for z := 6 * width; z < reach/2; z *= growth {
		positive = append(positive, z)
	}
	for z := 1.0; whole && 4*width <= mostWhole && z < 4*width; z++ {
		positive = append(positive, z)
	}

	slack := problem.Variable{Low: -reach, High: reach, Whole: whole}
	knots := mesh.Add(slack, nil, positive...)
	for _, z := range positive {
		knots = mesh.Add(slack, knots, -z)
	}
	return knots
}

func (b *budget) unit() float64 { return cmp.Or(b.Unit, 1) }

// limits are those of the slack.
func (b *budget) limits() problem.Interval {
	return problem.Interval{Low: b.Knots[0], High: b.Knots[len(b.Knots)-1]}
}

// slack turns an amount of money into a slack. A sum of decimals is a whole number of units but for rounding.
func (b *budget) slack(money float64) float64 {
	const rounding = 1e-6
	if b.Unit == 0 {
		return money
	}
	z := money / b.Unit
	if whole := math.Round(z); math.Abs(z-whole) < rounding {
		return whole
	}
	return z
}

// potential is P. It is linear between the first knots, so it adds no error of interpolation.
func (b *budget) potential(z float64) float64 {
	if b.Loss.Quantile {
		return max(0, min(0.5-z/b.Width/2, 1))
	}
	return b.Loss.of(-z * b.unit())
}

// judged returns what a first slack is judged by, given its expected loss. CVaR adds the slack itself to that.
func (b *budget) judged(z, loss float64) float64 {
	if b.Loss.Quantile {
		return loss
	}
	return loss + z*b.unit()
}

// tieBreak is the weight of the mean beside the loss. Where the budget is sure to be met or missed, it alone decides.
func (b *budget) tieBreak() float64 {
	if b.Loss.Quantile { // far below the rounding that a probability is allowed
		return 1e-3 * probabilityRounding * b.Loss.Tail / (b.Width * b.unit())
	}
	return 1e-7
}

// transform returns the problem whose mean cost is the expected loss less the potential.
func (b *budget) transform(p *problem.Problem) *problem.Problem {
	out := p.With(problem.Memory{
		Name: "slack", Knots: b.Knots, Finest: finest * b.Width, Jumps: b.Loss.Quantile, Guess: b.guess,
		Bind: func(call *problem.Call) func(float64) float64 { return (&spender{budget: b, model: p, call: call}).pay },
	})

	// The last payment takes in the value of an ending.
	out.Terminal, out.CostRange = nil, [2]float64{}
	if absorbing := out.Absorbing; absorbing != nil {
		out.Absorbing = func(state []float64) (float64, bool) {
			_, ended := absorbing(state)
			return 0, ended
		}
	}

	// A probability is not discounted. With no horizon the process ends once the slack has grown to its limit, and a
	// discount that is all but 1 keeps the value unique if it never does.
	switch {
	case b.Loss.Quantile && p.Endless():
		out.Discount, out.Lasts = 1-probabilityRounding*(1-p.Discount), p.ForEver(math.Log(b.limits().High/b.Width))
	case b.Loss.Quantile:
		out.Discount = 1
	}
	return out
}

// A spender pays the periods of one simulator out of the budget.
type spender struct {
	*budget
	model   *problem.Problem
	call    *problem.Call
	corners mesh.Corners

	// here is the centre of a state in a period, which the draws from there share.
	here   float64
	state  []float64
	period int
}

// pay returns the transformed cost of the call in hand, and writes the next slack.
func (s *spender) pay(cost float64) float64 {
	p, call := s.model, s.call
	d := p.Dimensions()
	z, next := call.State[d], call.Next[:d:d]
	if !vec.Finite(cost) {
		return cost
	}

	later, ended := call.End, call.Ended
	if !ended {
		later, ended = p.Absorbs(next)
	}
	switch {
	case ended:
	case !p.Last(call.Period):
		later = s.Centre.at(call.Period+1, next, &s.corners)
	case p.Terminal != nil:
		later, ended = p.Terminal(next), true
	default:
		later, ended = 0, true
	}
	paid := cost + float64(p.Discount*later) - s.centreHere()
	if !vec.Finite(paid) {
		return paid
	}

	left := s.slack(float64(z*s.unit()) - paid)
	call.Next[d] = s.limits().Clip(left / p.Discount)
	call.Ended, call.End = ended, 0
	call.ReadPeriod = call.ReadPeriod || !p.Endless()
	tie := float64(s.tieBreak() * paid)

	if !s.Loss.Quantile { // the loss is homogeneous, so discount P(z') is P(left)
		within, beyond := s.Loss.slopes()
		excess := max(0, paid-z*s.unit())
		if z < 0 {
			excess = max(paid, z*s.unit())
		}
		return float64(within*paid) + float64((beyond-within)*excess) + tie
	}
	call.Ended = ended || p.Endless() && call.Next[d] != left/p.Discount
	if call.Ended {
		return s.Loss.of(-left) - s.potential(z) + tie
	}
	return s.potential(call.Next[d]) - s.potential(z) + tie
}

func (s *spender) centreHere() float64 {
	call := s.call
	state := call.State[:len(call.State)-1]
	same := s.state != nil && s.period == call.Period
	for i := 0; same && i < len(state); i++ {
		same = s.state[i] == state[i]
	}
	if !same {
		s.state, s.period = append(s.state[:0], state...), call.Period
		s.here = s.Centre.at(call.Period, state, &s.corners)
	}
	return s.here
}
