package archive

import (
	"encoding/json"

	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Embed returns a finished result in the form in which a file of another format can hold it.
func Embed(p *problem.Problem, r iterate.Result) (json.RawMessage, error) {
	return json.Marshal(encode(p, r))
}

// Extract is the inverse of Embed, given the measure and seed of the solve.
func Extract(p *problem.Problem, measure risk.Measure, seed uint64, data json.RawMessage) (iterate.Result, error) {
	var stored result
	err := json.Unmarshal(data, &stored)
	if err != nil || stored.Stop == iterate.Running || stored.Period != 0 {
		return iterate.Result{}, errDamaged
	}
	header := Header{Measure: measure, Settings: Settings{Seed: seed}}
	return decoder{Reader: Reader{Problem: p}, header: header}.result(stored)
}
