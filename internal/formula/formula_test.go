package formula

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func TestEachTermsFormulaGivesItsRisk(t *testing.T) {
	const specs = "mean worst cvar:0 cvar:0.97 oce:0.5,3 var:0 var:0.7 entropic:0 entropic:0.7 evar:0 evar:0.5 kl:0 kl:2 " +
		"0.2*mean+0.3*cvar:0.4+0.5*evar:0.3"
	r := rand.New(rand.NewPCG(7, 8))
	for spec := range strings.FieldsSeq(specs) {
		var costs []float64
		for range 50 {
			costs = append(costs, 3*r.NormFloat64())
		}

		total := 0.0
		for _, term := range Terms(risk.Parse(spec)) {
			var same risk.Measure
			switch {
			case term.Tail > 0:
				same = risk.Mix([]float64{term.MeanShare, 1 - term.MeanShare}, risk.Mean(), risk.CVaR(1-term.Tail))
			case term.Quantile > 0:
				same = risk.VaR(1 - term.Quantile)
			case math.IsInf(term.Aversion, 1):
				same = risk.Worst()
			case term.Aversion > 0:
				same = risk.Entropic(term.Aversion)
			case term.Radius > 0:
				same = risk.KL(term.Radius)
			}
			total += term.Weight * check.Must(same.Of(costs, nil))
		}
		check.Near(t, spec, total, NewEvaluator(risk.Parse(spec)).Of(costs, nil), 1e-11)
	}
}
