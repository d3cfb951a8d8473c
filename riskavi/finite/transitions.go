package finite

import (
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// Transitions lends the model's arrays to package total. Other programs use [Model.Table].
func (m *Model) Transitions() mdp.Transitions {
	costs := m.cost
	if costs == nil {
		costs = make([]float64, 0, len(m.next))
		for pair, cost := range m.meanCost {
			for range m.nextOf(int32(pair)) {
				costs = append(costs, cost)
			}
		}
	}

	choices := make([]mdp.Choice, len(m.action))
	for pair := range int32(len(choices)) {
		first, end := m.outcomesOf(pair)
		choices[pair] = mdp.Choice{
			Action: m.action[pair], Next: m.nextOf(pair), Probability: m.probabilityOf(pair), Cost: costs[first:end],
		}
	}

	all := mdp.Transitions{Rewards: m.rewards, Kinds: [2]table.Kind{m.states.kind(), m.actions.kind()}}
	for state := range m.size() {
		first, end := m.pairsOf(state)
		all.Choices = append(all.Choices, choices[first:end:end])
	}
	return all
}
