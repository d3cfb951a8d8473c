package grid

import (
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Rule is the decision in a period and a state, between two budgets of which NaN is no limit.
type Rule struct {
	Period   int
	State    []float64
	From, To float64
	Decision problem.Decision
}

// Rules lists the decisions at the nodes that are not absorbing. With no horizon it stops at the period after
// which they stay the same.
func (p *Plan) Rules() (rules []Rule, err error) {
	nodes := p.mesh.Nodes()
	states, err := standIns(p.problem, p.mesh)
	if err != nil {
		return nil, err
	}
	stages := p.stages
	for p.problem.Endless() && len(stages) > 1 {
		if !slices.Equal(stages[len(stages)-1].chosen, stages[len(stages)-2].chosen) {
			break
		}
		stages = stages[:len(stages)-1]
	}
	for period, s := range stages {
		for node, state := range states {
			if !slices.Equal(state, nodes[node]) {
				continue
			}
			chosen := s.chosen[node*p.knots():][:p.knots()]
			rule := Rule{Period: period, State: state, From: math.NaN()}
			for k, place := range chosen {
				rule.To, rule.Decision = math.NaN(), p.decisions[place]
				if k+1 < len(chosen) && chosen[k+1] == place {
					continue
				}
				if k+1 < len(chosen) {
					rule.To = s.centres[node] + (p.axis.knots[k]+p.axis.knots[k+1])/2
				}
				rules = append(rules, rule)
				rule.From = rule.To
			}
		}
	}
	return rules, nil
}

// Rules lists the decisions at the nodes of the solution's grid, or else at some of the states that it visits.
func (n *Nested) Rules() (rules []Rule, err error) {
	states := n.result.Shown
	gridded, ok := n.result.Answer.Stages[0].Value.(backup.Gridded)
	if ok {
		states = gridded.Mesh.Nodes()
	}
	states, err = n.problem.Living(states)
	if err != nil {
		return nil, err
	}
	for period := range n.problem.Stages() {
		for _, state := range states {
			decision, err := n.Decide(period, state, 0)
			if err != nil {
				return nil, err
			}
			rule := Rule{Period: period, State: state, From: math.NaN(), To: math.NaN(), Decision: decision}
			rules = append(rules, rule)
		}
	}
	return rules, nil
}
