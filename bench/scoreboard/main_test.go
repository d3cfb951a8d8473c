package main

import (
	"encoding/csv"
	"errors"
	"io"
	"log"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/riskavi/go-riskavi/bench/internal/cpu"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/internal/known"
	"github.com/riskavi/go-riskavi/riskavi"
)

// hundred is worth 100 in every state, beside an offset.
func hundred(offset float64) known.Case {
	return known.Case{
		Model:  riskavi.Model{State: []riskavi.Variable{riskavi.Real("x", 0, 1)}},
		Truth:  func() float64 { return 100 + offset },
		Value:  func([]float64) float64 { return 100 + offset },
		Offset: offset,
	}
}

func TestVerdictsDoNotDependOnAnOffset(t *testing.T) {
	warning := []string{"take care"}
	for _, c := range []struct {
		answer
		verdict        verdict
		covered, tight bool
	}{
		{answer{value: 100}, right, true, true},
		{answer{value: 100, estimate: 0.09}, right, true, true},
		{answer{value: 100.01, estimate: 0.2}, right, true, false},
		{answer{value: 99.1, estimate: 0.01}, right, false, true},
		{answer{value: 100.5, estimate: 4, warnings: warning}, right, true, true},
		{answer{value: 100.2, estimate: 4, warnings: warning}, falseWarning, true, false},
		{answer{value: 98, estimate: 0.6}, silentlyWrong, false, true},
		{answer{value: 98, estimate: 0.7}, inaccurate, false, true},
		{answer{value: 150, warnings: warning}, inaccurate, false, true},
		{answer{value: math.NaN()}, silentlyWrong, false, true},
		{answer{value: 150, estimate: math.NaN()}, silentlyWrong, false, false},
		{answer{value: 100, err: errors.New("refused")}, failed, false, false},
	} {
		for _, offset := range []float64{0, -100, 1e6} {
			a := c.answer
			a.value += offset
			if s := judge(hundred(offset), a); s.verdict != c.verdict || s.covered != c.covered || s.tight != c.tight {
				t.Errorf("%+v at an offset of %v: got %v", c, offset, s.row())
			}
		}
	}
}

func TestADoubtfulTruthIsNotHeldAgainstTheSolver(t *testing.T) {
	c := hundred(0)
	c.Doubt = 0.005
	if s := judge(c, answer{value: 101.4, estimate: 1}); s.verdict != right || !s.covered {
		t.Error(s.row())
	}
}

func TestAValueThatIsDeclinedIsNotWrong(t *testing.T) {
	s := judge(hundred(0), answer{value: 100, valueAt: func(x []float64) (float64, error) {
		if x[0] > 0.5 {
			return 0, errors.New("not checked there")
		}
		return 103, nil
	}})
	if s.answered != 6 || s.declined != 6 || s.boxError != 0.03 {
		t.Error(s.row())
	}
}

func TestAForbiddenStateMustBeInfinite(t *testing.T) {
	c := hundred(0)
	c.Value = func([]float64) float64 { return math.Inf(1) }
	for value, want := range map[float64]float64{math.Inf(1): 0, 1e9: math.Inf(1)} {
		if s := judge(c, answer{valueAt: func([]float64) (float64, error) { return value, nil }}); s.boxError != want {
			t.Errorf("a value of %v errs by %v", value, s.boxError)
		}
	}
}

func TestTheCommandPrintsScoresAndASummary(t *testing.T) {
	var out strings.Builder
	check.OK(run(settings{names: "^(finite/0[0-3]|total/00|lqlarge)", limit: time.Minute}, &out, log.New(io.Discard, "", 0)))

	first, second, _ := strings.Cut(out.String(), "\n\n")
	scores := check.Must(csv.NewReader(strings.NewReader(first)).ReadAll())
	sums := check.Must(csv.NewReader(strings.NewReader(second)).ReadAll())
	if len(scores) != 1+5 || len(sums) != 1+6 || !slices.Equal(sums[6][:8], strings.Fields("all all 5 5 0 0 0 0")) {
		t.Error(out.String())
	}
}

func TestModelsAreChosenByHalfAndSize(t *testing.T) {
	cases := check.Must(settings{names: "^lqlarge/", half: "report", large: true}.choose(known.All()))
	if len(cases) != 7 || slices.ContainsFunc(cases, func(c known.Case) bool { return c.Half != known.Report }) {
		t.Errorf("got %d cases", len(cases))
	}
}

func TestBadFlagsAreNamed(t *testing.T) {
	for want, s := range map[string]settings{
		"-run":             {names: "(", limit: time.Second},
		"-half":            {half: "both", limit: time.Second},
		"-limit":           {},
		"no model matches": {names: "^lqlarge/", limit: time.Second},
	} {
		check.Error(t, run(s, io.Discard, log.Default()), want)
	}
}

func TestASolveIsCancelledAtItsLimit(t *testing.T) {
	if cpu.Time() == 0 {
		t.Skip("this system has no CPU clock")
	}
	if a := solve(known.Named("builtin/parts-6"), 0, time.Millisecond); a.err == nil || a.stop != "cpu limit" {
		t.Errorf("got %+v", a)
	}
}
