package main

import (
	"context"
	"encoding/binary"
	"math"
	"os"

	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func floats(path string) ([]float64, error) {
	data, err := os.ReadFile(path)
	out := make([]float64, len(data)/8)
	for i := range out {
		out[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return out, err
}

func sample(r request) (task, error) {
	costs, err := floats(r.File)
	return func() (answer, error) {
		value, err := risk.Parse(r.Risk).Of(costs, nil)
		return known(value), err
	}, err
}

var loaded *finite.Model

func finiteModel(r request) (task, error) {
	var err error
	if loaded == nil {
		loaded, err = readModel(r)
	}
	return func() (answer, error) {
		options := finite.Options{Tolerance: 1e-6}
		solution, err := finite.Solve(context.Background(), loaded, risk.Parse(r.Risk), 0.95, options)
		if err != nil {
			return nil, err
		}
		return known(solution.Values...), nil
	}, err
}

// readModel reads all the next states, then all the probabilities, then a cost for each state and action.
func readModel(r request) (*finite.Model, error) {
	numbers, err := floats(r.File)
	if err != nil {
		return nil, err
	}
	var b finite.Builder
	n := r.States * r.Actions * r.Successors
	for i := range n {
		pair := i / r.Successors
		b.Add(pair/r.Actions, pair%r.Actions, int(numbers[i]), numbers[n+i], numbers[2*n+pair])
	}
	return b.Build()
}
