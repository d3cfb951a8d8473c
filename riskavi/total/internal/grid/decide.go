package grid

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Decide returns the decision in a state that is not absorbing.
func (p *Plan) Decide(period int, state []float64, budget float64) (problem.Decision, error) {
	d, ok := p.deciders.Get().(*decider)
	if !ok {
		d = newDecider(p)
	}
	defer p.deciders.Put(d)
	return d.decide(situation{period: period, state: state, budget: budget})
}

// A decider is one goroutine's means of following a plan.
type decider struct {
	plan   *Plan
	drawer *drawer

	corners mesh.Corners
	open    problem.Range
	groups  []group
	scores  []float64

	// The operator searches on a model whose cost is the score of an outcome in the situation in hand.
	operator *backup.Operator
	searched situation
}

// A group is the corners around a situation that agree, and the blend of their decisions.
type group struct {
	first, blend problem.Decision
	share        float64
}

func newDecider(p *Plan) *decider { return &decider{plan: p, drawer: newDrawer(p.problem)} }

// work is what the decider has done.
func (d *decider) work() float64 {
	calls := d.drawer.calls
	if d.operator != nil {
		calls += d.operator.Work
	}
	return calls * callWork
}

// decide takes the decision of the corners around a situation, and looks ahead only if they differ.
func (d *decider) decide(at situation) (best problem.Decision, err error) {
	p := d.plan
	defer func() { err = p.problem.Blame(recover(), err, at.state, nil) }()
	at.budget = d.gather(at)
	if len(d.groups) == 0 || !p.mesh.Covers(at.state) {
		options, err := d.search(at)
		if err != nil && len(d.groups) == 0 {
			return best, err
		}
		for _, option := range options {
			d.groups = append(d.groups, group{blend: option.Decision})
		}
	}
	if len(d.groups) == 1 {
		return d.groups[0].blend, nil
	}
	least, leastMean := 0.0, 0.0
	for k, g := range d.groups {
		value, err := d.backUp(at, p.drawing, g.blend)
		if err != nil {
			return best, err
		}
		mean := 0.0
		if p.loss.budgeted() {
			mean = d.drawer.drawn.mean(p.problem.Discount, p.stage(at.period+1).means)
		}
		if k == 0 || p.better(value, mean, least, leastMean) {
			best, least, leastMean = g.blend, value, mean
		}
	}
	return best, nil
}

// gather groups the decisions around a situation that are open in it. It returns the nearest budget that the
// plan covers, beyond which no decision changes.
func (d *decider) gather(at situation) (budget float64) {
	p, s := d.plan, d.plan.stage(at.period)
	p.mesh.Locate(at.state, &d.corners)
	below, above, towards := 0, 0, 0.0
	if p.loss.budgeted() {
		knots, centre := p.axis.knots, blend(d.corners, s.centres)
		budget = max(centre+knots[0], min(at.budget, centre+knots[len(knots)-1]))
		above = max(1, min(p.axis.locate(budget-centre), len(knots)-1))
		below = above - 1
		towards = max(0, min((budget-centre-knots[below])/p.axis.width(above), 1))
	}
	d.groups = d.groups[:0]
	for c, node := range d.corners.Nodes {
		chosen := s.chosen[int(node)*p.knots():]
		d.join(p.decisions[chosen[below]], d.corners.Shares[c]*(1-towards))
		d.join(p.decisions[chosen[above]], d.corners.Shares[c]*towards)
	}
	open := d.groups[:0]
	for _, g := range d.groups {
		if p.problem.Open(at.state, g.blend.Action, &d.open) {
			g.blend = p.problem.Fit(g.blend, &d.open)
			open = append(open, g)
		}
	}
	d.groups = open
	return budget
}

func (d *decider) join(decision problem.Decision, share float64) {
	if share == 0 {
		return
	}
	k := slices.IndexFunc(d.groups, func(g group) bool {
		for i, jump := range d.plan.jumps {
			if math.Abs(g.first.Control[i]-decision.Control[i]) > jump {
				return false
			}
		}
		return g.first.Action == decision.Action
	})
	if k < 0 {
		d.groups = append(d.groups, group{first: decision, blend: decision, share: share})
		return
	}
	g := &d.groups[k]
	g.share += share
	for i := range g.blend.Control {
		g.blend.Control[i] += share / g.share * (decision.Control[i] - g.blend.Control[i])
	}
}

// backUp returns the value of a decision. It leaves the outcomes in the drawer, and their scores in the decider.
func (d *decider) backUp(at situation, w drawing, decision problem.Decision) (float64, error) {
	o, err := d.drawer.draw(d.plan.mesh, w.request(at.period, at.state), decision)
	if err != nil {
		return 0, err
	}
	return d.value(at, o), nil
}

func (d *decider) value(at situation, o *outcomes) float64 {
	p := d.plan
	d.scores = p.scores(d.scores, o, p.stage(at.period+1), p.problem.Discount, at.budget)
	return p.combine(at, d.scores, o.weights)
}

// search returns the options in a situation, as [backup.Operator.Search] does.
func (d *decider) search(at situation) ([]backup.Option, error) {
	p := d.plan
	if p.problem.Controls == nil {
		return d.list(at)
	}
	if d.operator == nil {
		d.operator = backup.NewOperator(d.scoredProblem(), risk.Mean())
	}
	d.searched = at
	d.operator.Use(p.measureIn(at))
	request := p.drawing.request(at.period, at.state)
	return d.operator.Search(&backup.Query{Request: request, Value: backup.Direct{}, Precision: p.precision}, nil)
}

// list is search for a model that has actions alone.
func (d *decider) list(at situation) (options []backup.Option, err error) {
	decisions, err := openDecisions(d.plan.problem, at.state)
	if err != nil {
		return nil, err
	}
	for _, decision := range decisions {
		value, err := d.backUp(at, d.plan.drawing, decision)
		if err != nil {
			return nil, err
		}
		options = append(options, backup.Option{Decision: decision, Risk: value})
	}
	return options, nil
}

// scoredProblem returns a problem that ends after one period, whose cost is the score of the model's outcome.
func (d *decider) scoredProblem() *problem.Problem {
	p, model := d.plan, d.plan.problem
	scored := *model
	scored.CostRange = [2]float64{}
	scored.Bind = func(source *draws.Source, call *problem.Call) func() float64 {
		step := model.Bind(source, call)
		var corners mesh.Corners
		return func() float64 {
			cost := step()
			end, ended := call.End, call.Ended
			if !ended {
				end, ended = model.Absorbs(call.Next)
			}
			var next mesh.Corners
			switch {
			case ended:
				cost += model.Discount * end
			case model.Last(call.Period):
				cost += model.Discount * terminal(model, call.Next)
			default:
				p.mesh.Locate(call.Next, &corners)
				next = corners
			}
			call.End, call.Ended = 0, true
			if !vec.Finite(cost) { // a limit of a control may be open, and the search knows it by this
				return cost
			}
			return p.score(p.stage(call.Period+1), model.Discount, d.searched.budget, cost, next)
		}
	}
	return &scored
}
