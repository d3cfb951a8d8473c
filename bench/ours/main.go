// Ours is riskavi's side of the benchmarks. It reads one request a line, as JSON,
// and answers with the seconds that the work took and its result.
package main

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"runtime"
	"time"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

type request struct {
	Case, Risk, File       string
	Seed                   uint64
	States, Draws, Workers int
	Actions, Successors    int
	Step                   bool
}

type reply struct {
	Seconds float64   `json:"seconds"`
	Answer  []float64 `json:"answer"`
	Bytes   uint64    `json:"bytes"` // allocated during the work
}

// A task is the timed part of a case.
type task func() ([]float64, error)

var cases = map[string]func(request) (task, error){"avi": avi, "accuracy": accuracy, "finite": finiteModel, "sample": sample, "simulator": simulator}

func main() {
	for in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout); ; {
		var r request
		err := in.Decode(&r)
		if errors.Is(err, io.EOF) {
			return
		}
		if err == nil {
			err = serve(r, out)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

func serve(r request, out *json.Encoder) error {
	if cases[r.Case] == nil {
		return fmt.Errorf("there is no case %q", r.Case)
	}
	work, err := cases[r.Case](r)
	if err != nil {
		return err
	}
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := time.Now()
	answer, err := work()
	seconds := time.Since(start).Seconds()
	if runtime.ReadMemStats(&after); err != nil {
		return err
	}
	return out.Encode(reply{seconds, answer, after.TotalAlloc - before.TotalAlloc})
}

func avi(r request) (task, error) {
	model, options, err := datasets.PaperSetUp(nil)
	options.Seed, options.States, options.Draws, options.Workers = r.Seed, r.States, r.Draws, r.Workers
	if r.Step {
		model.Step, model.StepMany = oneDraw, nil
	}
	return func() (values []float64, err error) {
		solution, err := riskavi.Solve(context.Background(), model, risk.CVaR(0.5), options)
		for wear := 0.0; wear <= 30 && err == nil; wear += 5 {
			var value float64
			value, err = solution.Value([]float64{wear})
			values = append(values, value)
		}
		return values, err
	}, err
}

func accuracy(r request) (task, error) {
	model, err := datasets.Maintenance(datasets.Set{"q": 0.02})
	return func() ([]float64, error) {
		solution, err := riskavi.Solve(context.Background(), model, risk.CVaR(0.5), riskavi.Options{Seed: r.Seed})
		if err != nil {
			return nil, err
		}
		boundary, err := datasets.Boundary(solution.Policy())
		return []float64{boundary}, err
	}, err
}

// oneDraw is the model of the avi case, written as a Step.
func oneDraw(state []float64, action int, noise *riskavi.Noise, next []float64) float64 {
	cost := 4 * state[0]
	switch {
	case state[0] == 30:
		return 120
	case action == datasets.Repair:
		next[0], cost = 0, 30
	case noise.Chance(0.2):
		next[0] = 30
		return cost
	}
	for next[0] += 2 * noise.Exp(); next[0] > 30; {
		next[0] -= 30
	}
	return cost
}

// simulator is avi on one core, and answers with the seconds spent inside the
// model and its random draws.
func simulator(r request) (task, error) {
	model, options, err := datasets.PaperSetUp(nil)
	if err != nil {
		return nil, err
	}
	step, inside := model.StepMany, time.Duration(0)
	model.StepMany = func(state []float64, action int, batch *riskavi.Batch) float64 {
		start := time.Now()
		cost := step(state, action, batch)
		inside += time.Since(start)
		return cost
	}
	options.Seed, options.States, options.Draws, options.Workers = r.Seed, r.States, r.Draws, 1
	return func() ([]float64, error) {
		inside = 0
		_, err := riskavi.Solve(context.Background(), model, risk.CVaR(0.5), options)
		return []float64{inside.Seconds()}, err
	}, nil
}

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
	return func() ([]float64, error) {
		value, err := risk.Parse(r.Risk).Of(costs, nil)
		return []float64{value}, err
	}, err
}

var loaded *finite.Model

// finiteModel reads all the next states, then all the probabilities, then a cost
// for each state and action.
func finiteModel(r request) (_ task, err error) {
	if loaded == nil {
		numbers, err := floats(r.File)
		if err != nil {
			return nil, err
		}
		var b finite.Builder
		for i, n := 0, r.States*r.Actions*r.Successors; i < n; i++ {
			pair := i / r.Successors
			b.Add(pair/r.Actions, pair%r.Actions, int(numbers[i]), numbers[n+i], numbers[2*n+pair])
		}
		if loaded, err = b.Build(); err != nil {
			return nil, err
		}
	}
	return func() ([]float64, error) {
		solution, err := finite.Solve(context.Background(), loaded, risk.Parse(r.Risk), 0.95, finite.Options{Tolerance: 1e-6})
		if err != nil {
			return nil, err
		}
		return solution.Values, nil
	}, nil
}
