package total

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/internal/mdp"
)

// A model is a finite model's transitions, as costs, by the index of each state.
type model struct {
	source          *finite.Model
	states, actions []string
	kinds           [2]table.Kind // of the names of states, and of actions
	rewards         bool
	choices         [][]mdp.Choice
}

const noAction = -1

func newModel(source *finite.Model) (*model, error) {
	if source == nil || len(source.States()) == 0 {
		return nil, errors.New("total: the model is empty")
	}
	t := source.Transitions()
	return &model{
		source: source, states: source.States(), actions: source.Actions(),
		kinds: t.Kinds, rewards: t.Rewards, choices: t.Choices,
	}, nil
}

func indices(names []string) map[string]int {
	index := make(map[string]int, len(names))
	for i, name := range names {
		index[name] = i
	}
	return index
}

// sign turns a cost into the user's unit, and back.
func (m *model) sign(cost float64) float64 {
	if m.rewards {
		return 0 - cost
	}
	return cost
}

func (m *model) actionName(action int32) string {
	if action == noAction {
		return ""
	}
	return m.actions[action]
}

// fingerprint identifies the model in a saved file.
func (m *model) fingerprint() string {
	hash := sha256.New()
	_, _ = fmt.Fprintf(hash, "%q %q %t", m.states, m.actions, m.rewards) // writing to a hash cannot fail
	for state, choices := range m.choices {
		for _, c := range choices {
			_, _ = fmt.Fprintf(hash, "\n%d %d %d %x %x", state, c.Action, c.Next, c.Probability, c.Cost)
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}
