package mdp

import (
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func TestAGaugeCountsAHugeOutcomeByItsWeight(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		spec               string
		chance, huge, want float64
	}{
		{"mean", 1e-30, 1e30, 3},
		{"cvar:0.5", 1e-30, 1e30, 4},
		{"oce:0.5,3", 1e-30, 1e30, 5},
		{"cvar:0.5", 0.25, -1e30, 2},
		{"cvar:0.5", 0.25, -inf, 2},
		{"var:0.9", 0.01, inf, 2},
		{"evar:0.9", 0.5, -1e30, 2},
		{"entropic:1", 0.5, -inf, 2 - math.Ln2},
		{"mean", 1e-300, inf, inf},
		{"cvar:0.5", 0.75, -inf, -inf},
	} {
		g := NewGauge(risk.Parse(c.spec), 2, 1)
		g.Load([]int32{0, 1}, []float64{1 - c.chance, c.chance}, []float64{2})
		g.Add(1, []float64{0, c.huge}, 0)
		r := g.Read()
		if r.Value != c.want {
			check.Near(t, c.spec, r.Value, c.want, r.Rounding)
		}
		check.Near(t, c.spec+": rounding", r.Rounding, 0, 1e-11)
	}
}
