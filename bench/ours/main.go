// Ours is riskavi's side of the benchmarks. It reads one request a line, as JSON,
// and answers with the seconds that the work took and its result.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"time"

	"github.com/riskavi/go-riskavi/bench/internal/cpu"
)

type request struct {
	Case, Risk, File       string
	Seed                   uint64
	States, Draws, Workers int
	Actions, Successors    int
	Copies                 int // of each action
	Step                   bool
	Accuracy               float64
}

type reply struct {
	Seconds float64   `json:"seconds"`
	CPU     float64   `json:"cpu"` // seconds, on all the cores together
	Answer  []float64 `json:"answer"`
	Bytes   uint64    `json:"bytes"` // allocated during the work
}

// A task is the timed part of a case.
type task func() (answer, error)

// An answer reads the result of a task for checking, off the clock.
type answer func() ([]float64, error)

func known(values ...float64) answer {
	return func() ([]float64, error) { return values, nil }
}

var cases = map[string]func(request) (task, error){
	"avi": avi, "accuracy": accuracy, "simulator": simulator,
	"finite": finiteModel, "sample": sample,
	"lostsales": lostSales, "growth": growth, "reservoir-cvar": reservoir,
	"lostsales-5": lostSales5, "lostsales-6": lostSales6, "dual-7": dual7, "serial-3": serial3, "maxcall-5": maxCall5,
}

func main() {
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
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
	used, start := cpu.Time(), time.Now()
	read, err := work()
	result := reply{Seconds: time.Since(start).Seconds(), CPU: (cpu.Time() - used).Seconds()}
	if err != nil {
		return err
	}
	runtime.ReadMemStats(&after)
	result.Bytes = after.TotalAlloc - before.TotalAlloc
	result.Answer, err = read()
	if err != nil {
		return err
	}
	return out.Encode(result)
}
