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

// simulator calls the model's Step as often as avi does, on one core, and does
// nothing else. A Noise exists only inside a Step, so the loop is in one.
func simulator(r request) (task, error) {
	model, options, err := datasets.PaperSetUp(nil)
	if err != nil {
		return nil, err
	}
	step, total := model.Step, 0.0
	model.Step = func(_ []float64, _ int, noise *riskavi.Noise, next []float64) float64 {
		for i := range r.States * options.Iterations * 2 {
			state := []float64{float64(i/2%r.States) * 30 / float64(r.States)}
			for range r.Draws {
				total += step(state, i%2, noise, next)
			}
		}
		return 0
	}
	stepper, err := riskavi.NewStepper(model, riskavi.StepOptions{Draws: 1, Independent: true, Seed: r.Seed})
	return func() ([]float64, error) {
		_, err := stepper.Transitions(nil, []float64{0}, 0)
		return []float64{total}, err
	}, err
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
