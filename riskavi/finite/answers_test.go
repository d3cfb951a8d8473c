package finite_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// matchAnswers checks a file of values found by other means. Its rows are a model's file, two
// settings for solve, a state or "any", and the value.
func matchAnswers(t *testing.T, name string, solve func(m *finite.Model, a, b string) (*finite.Solution, error)) {
	file := check.Must(os.Open(check.Shared(t, name)))
	defer func() { check.OK(file.Close()) }()
	solved := map[[3]string]*finite.Solution{}
	for _, row := range check.Must(csv.NewReader(file).ReadAll())[1:] {
		key := [3]string(row)
		if solved[key] == nil {
			solved[key] = check.Must(solve(check.Must(read.Model(check.Shared(t, row[0]))), row[1], row[2]))
		}
		values := solved[key].Values
		if row[3] != "any" {
			values = []float64{check.Must(solved[key].Value(row[3]))}
		}
		want := check.Must(strconv.ParseFloat(row[4], 64))
		for _, got := range values {
			if got != want && !(math.Abs(got-want) <= 1e-6) {
				t.Errorf("%q: got %v", row, got)
			}
		}
		if solved[key].Warnings != nil && !math.IsInf(want, 0) {
			t.Errorf("%q: %q", row, solved[key].Warnings)
		}
	}
}

func TestUndiscountedAnswers(t *testing.T) {
	matchAnswers(t, "answers/undiscounted.csv", func(m *finite.Model, kind, spec string) (*finite.Solution, error) {
		return finite.Solve(t.Context(), m, risk.Parse(spec), 1, finite.Options{Average: kind == "average"})
	})
}

func TestAmbiguityAnswers(t *testing.T) {
	matchAnswers(t, "answers/ambiguity.csv", func(m *finite.Model, spec, discount string) (*finite.Solution, error) {
		factor := check.Must(strconv.ParseFloat(discount, 64))
		return finite.Solve(t.Context(), m, risk.Parse(spec), factor, finite.Options{})
	})
}
