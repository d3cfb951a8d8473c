package actor

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	assert "github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem/problemtest"
	"github.com/riskavi/go-riskavi/riskavi/internal/sample"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// learned runs the first cycle on the regulator.
func learned(t *testing.T, p *problem.Problem, given problem.Policy, workers int) (*backup.Operator, *backup.Answer) {
	job := &method.Job{
		Workers: backup.NewWorkers(p, risk.Mean(), workers), Given: given,
		Settings: backup.Settings{Scheme: draws.Scheme{Count: 2, Paired: true}},
		Note:     func(method.Iteration, *backup.Answer, int) {},
	}
	survey := assert.Must(sample.Explore(t.Context(), job.Workers, 0))
	answer, _, err := New(job, survey, new(Plan)).Solve(t.Context())
	assert.OK(err)
	return job.Workers.First(), answer
}

func TestTheActorLearnsTheRegulatorsGain(t *testing.T) {
	p := problemtest.Regulator(3)
	o, answer := learned(t, p, nil, 1)
	state := []float64{1, -1.5, 0.5}
	for i, u := range assert.Must(answer.Decide(o, 0, state)).Control {
		assert.Near(t, "control", u, -problemtest.BestGain*state[i], 0.15)
	}

	_, again := learned(t, p, nil, 3)
	if !slices.Equal(Of(answer.Stages).Actor.Weights, Of(again.Stages).Actor.Weights) {
		t.Error("three workers learned other weights than one")
	}
}

func TestTheCriticLearnsTheValueOfAGivenPolicy(t *testing.T) {
	const gain = 0.4
	o, answer := learned(t, problemtest.Regulator(3), problemtest.Linear(gain), 2)
	for _, state := range [][]float64{{0, 0, 0}, {1, 1, 1}, {-2, 1, 0}} {
		want := problemtest.Value(gain, state)
		assert.Near(t, "value", assert.Must(o.ValueAt(answer.Stages[0].Value, state)), want, 0.04*want)
	}
}

func TestAnAgentThatDoesNotFitTheModelIsRefused(t *testing.T) {
	p := problemtest.Regulator(2)
	_, answer := learned(t, p, nil, 2)
	var read Agent
	assert.OK(json.Unmarshal(assert.Must(json.Marshal(Of(answer.Stages))), &read))
	assert.Must(read.Restore(p))

	_, err := read.Restore(problemtest.Regulator(3))
	assert.Error(t, err, "damaged")
	read.Critic.Weights = read.Critic.Weights[1:]
	_, err = read.Restore(p)
	assert.Error(t, err, "damaged")
}

func TestTheQuickFunctionsAreNearTheExactOnes(t *testing.T) {
	for x := 1e-6; x < 1e6; x *= 1.07 {
		assert.Near(t, "logarithm", float64(quickLog(float32(x))), math.Log(x), 1e-4)
	}
	for x := -40.0; x <= 0; x += 0.1 {
		assert.Near(t, "odds", float64(odds(float32(x))), math.Exp(x), 2e-3)
	}
}
