package archive

import (
	"encoding/json"

	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Embed returns a finished result in the form in which a file of another format can hold it.
func Embed(r solve.Result) (json.RawMessage, error) {
	return json.Marshal(encode(r))
}

// Extract is the inverse of Embed, given the measure and seed of the solve.
func Extract(p *problem.Problem, measure risk.Measure, seed uint64, data json.RawMessage) (solve.Result, error) {
	var stored result
	err := json.Unmarshal(data, &stored)
	if err != nil || stored.Stop == method.Running || stored.Period != 0 {
		return solve.Result{}, errDamaged
	}
	header := Header{Measure: measure, Settings: Settings{Seed: seed}}
	return decoder{Reader: Reader{Problem: p}, header: header}.result(stored)
}
