package mdp

import "github.com/riskavi/go-riskavi/export/table"

// Transitions are those of a finite model, as costs. They share its memory, and must not be changed.
type Transitions struct {
	// Choices has those of each state.
	Choices [][]Choice
	// Rewards is true if the model was given in rewards.
	Rewards bool
	// Kinds are those of the names of the states, and of the actions.
	Kinds [2]table.Kind
}

// A Choice is one action in one state.
type Choice struct {
	// Action is -1 for the free loop of an absorbing state.
	Action            int32
	Next              []int32
	Probability, Cost []float64
}
