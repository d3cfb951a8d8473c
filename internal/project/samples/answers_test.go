package samples_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/total"
)

// An answer is what a stored thing says at one place.
type answer struct {
	At      string    `json:"at"`
	Value   float64   `json:"value"`
	Action  string    `json:"action,omitempty"`
	Control []float64 `json:"control,omitempty"`
}

func (c solveCase) answers(s *riskavi.Solution) (answers []answer) {
	for period := range max(1, c.model.Horizon) {
		view := check.Must(s.Period(period))
		for _, level := range c.levels {
			d := check.Must(view.Decide(c.state(level)))
			answers = append(answers, answer{
				At:    fmt.Sprint("period ", period, ", level ", level),
				Value: check.Must(view.Value(c.state(level))), Action: fmt.Sprint(d.Action), Control: d.Control,
			})
		}
	}
	return answers
}

// totalAnswers follows the policy through some states, once for each of several costs a period, since its
// actions depend on what has been spent.
func totalAnswers(s *total.Solution, states ...any) (answers []answer) {
	for _, cost := range []float64{0, 2, 9} {
		run := s.Begin()
		for period, state := range states {
			answers = append(answers, answer{
				At: fmt.Sprint("period ", period, " at a cost of ", cost), Value: s.Value,
				Action: check.Must(run.Action(state)),
			})
			run.Observe(cost)
		}
	}
	return answers
}

func simulatorTotalAnswers(s *total.Solution) []answer {
	return totalAnswers(s, []float64{1}, []float64{2}, []float64{3})
}

func finiteTotalAnswers(s *total.Solution) []answer {
	return totalAnswers(s, "sound", "leaky", "leaky", "leaky")
}

func learnerAnswers(ctx context.Context, learner *finite.Learner) (answers []answer) {
	s := check.Must(learner.Solution(ctx))
	for _, state := range []string{"sound", "leaky"} {
		answers = append(answers, answer{At: state, Value: check.Must(s.Value(state)), Action: check.Must(s.Action(state))})
	}
	return answers
}

func csvOf(t *table.Table) string {
	var text strings.Builder
	check.OK(t.WriteCSV(&text))
	return text.String()
}
