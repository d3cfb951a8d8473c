package finite

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/sealed"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var learnerFormat = sealed.Format{Name: "riskavi learner", Version: 1}

type learnerFile struct {
	Measure   string         `json:"measure"`
	Discount  float64        `json:"discount"`
	Actions   []string       `json:"actions"`
	Rewards   bool           `json:"rewards"`
	States    []countedState `json:"states"`
	UntilPlan int            `json:"until_plan"`
}

// Save writes the learner to a file, whole or not at all.
func (l *Learner) Save(path string) error {
	_, err := l.parseNames()
	if err != nil {
		return err
	}
	return learnerFormat.Write(path, learnerFile{
		Measure:   l.measure.Identity(),
		Discount:  l.discount,
		Actions:   l.options.Actions,
		Rewards:   l.options.Rewards,
		States:    l.states,
		UntilPlan: l.untilPlan,
	})
}

// LoadLearner reads what [Learner.Save] wrote. The learner goes on as the saved one would
// have. Pass the measure that it had, since a file cannot hold the code of a custom one.
func LoadLearner(path string, measure risk.Measure) (*Learner, error) {
	var file learnerFile
	err := learnerFormat.Read(path, &file)
	if err != nil {
		return nil, fmt.Errorf("finite: %s: %w", path, err)
	}
	l, err := NewLearner(measure, file.Discount, LearnerOptions{Actions: file.Actions, Rewards: file.Rewards})
	if err != nil {
		return nil, err
	}
	if file.Measure != measure.Identity() {
		return nil, fmt.Errorf("finite: %s: it was learning under %s, not %s", path, file.Measure, measure.Identity())
	}
	l.states, l.untilPlan = file.States, file.UntilPlan
	for index, state := range l.states {
		l.index[parseText(state.Name).key()] = index
	}
	err = l.checkCounts()
	if err != nil {
		return nil, fmt.Errorf("finite: %s: it is damaged: %w", path, err)
	}
	return l, nil
}

func (l *Learner) checkCounts() error {
	if len(l.index) != len(l.states) {
		return errors.New("a state is there twice")
	}
	for _, state := range l.states {
		for _, action := range state.Actions {
			tries := int64(0)
			for _, o := range action.Outcomes {
				if o.Next < 0 || o.Next >= len(l.states) || o.Count < 1 {
					return fmt.Errorf("state %s, action %s has an impossible outcome", state.Name, action.Name)
				}
				tries += o.Count
			}
			if tries != action.Tries {
				return fmt.Errorf("the counts of state %s, action %s do not add up", state.Name, action.Name)
			}
		}
	}
	return nil
}
