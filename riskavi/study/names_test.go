package study_test

import (
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/study"
)

// The first release had no such column, so a parameter could have its name.
func TestAParameterMayBeCalledWarnings(t *testing.T) {
	s := study.Study{
		Problem:    func(map[string]float64) (riskavi.Model, error) { return datasets.Queue(datasets.Set{"gamma": 0.5}) },
		Parameters: []map[string]float64{{"warnings": 3}}, Runs: 2,
	}
	runs := check.Must(study.Run(t.Context(), s, nil, study.Options{}))
	if !slices.Equal(check.Must(runs.Floats("warnings")), []float64{3}) || !slices.Contains(runs.Names(), "result_warnings") {
		t.Errorf("got %v", runs)
	}
}
