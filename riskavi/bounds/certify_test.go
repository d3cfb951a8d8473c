package bounds_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/bounds"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func ExampleCertify() {
	ctx := context.Background()
	model, _ := datasets.Maintenance(datasets.Set{"q": 0.02})
	solution, err := riskavi.Solve(ctx, model, risk.CVaR(0.5), riskavi.Options{})
	if err != nil {
		log.Fatal(err)
	}
	certificate, err := bounds.Certify(ctx, solution, bounds.CertifyOptions{Transitions: 1e7})
	fmt.Println(certificate.Rigorous, certificate.Bound < 8, err)
	// Output: true true <nil>
}

func reference(tb testing.TB, model riskavi.Model, measure risk.Measure) func([]float64) (float64, error) {
	grid := check.Must(finite.Discretise(tb.Context(), model, finite.GridOptions{}))
	solution := check.Must(grid.Solve(tb.Context(), measure, finite.Options{}))
	return func(state []float64) (float64, error) { return grid.Value(solution, state) }
}

func TestCertificatesCoverPoorSolutions(t *testing.T) {
	for _, spec := range []string{"mean", "cvar:0.8", "evar:0.3", "entropic:1", "expectile:0.3", "var:0.6", "semideviation:1,2"} {
		for _, c := range [][2]float64{{1e-3, 0.5}, {1, 0.002}, {1e6, 0.1}} {
			model, truth := coin(c[0], c[1], 0.5, risk.Parse(spec))
			failures := 0
			for seed := range uint64(10) {
				family := []approx.Family{approx.Multilinear{Cells: []int{3}}, approx.PiecewiseConstant{Cells: []int{7}}}[seed%2]
				s := check.Must(riskavi.Solve(t.Context(), model, risk.Parse(spec), riskavi.Options{Seed: seed, Family: family, Independent: true, Draws: 10, Iterations: 2 + int(seed)}))
				got := check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{Seed: seed, Delta: 0.2, Transitions: 1e5}))
				if supremum(s, truth) > got.Bound {
					failures++
				}
				if !got.Rigorous {
					t.Fatal(got)
				}
			}
			if failures > 2 {
				t.Errorf("%s at %v: %d of 10 certificates fail", spec, c, failures)
			}
		}
	}
}

func TestCertificatesOfMaintenance(t *testing.T) {
	check.Slow(t)
	measure, set := risk.CVaR(0.5), datasets.Set{"q": 0.02}
	model := check.Must(datasets.Maintenance(set))
	truth := reference(t, model, measure)
	standIn, paper, err := datasets.PaperSetUp(set)
	check.OK(err)
	for name, s := range map[string]*riskavi.Solution{
		"defaults":   check.Must(riskavi.Solve(t.Context(), model, measure, riskavi.Options{})),
		"unfinished": check.Must(riskavi.Solve(t.Context(), model, measure, riskavi.Options{Iterations: 2})),
		"quartic":    check.Must(riskavi.Solve(t.Context(), standIn, measure, paper)),
	} {
		options := bounds.CertifyOptions{Transitions: 1e7}
		if name == "quartic" {
			options.Model = &model
		}
		got := check.Must(bounds.Certify(t.Context(), s, options))
		errs := check.Must(bounds.Compare(t.Context(), s, truth, bounds.CompareOptions{Model: &model}))
		check.Near(t, name+": the true error", errs.Error, supremum(s, truth), 0.01+0.05*errs.Error)
		followed := check.Must(riskavi.Evaluate(t.Context(), model, got.Policy, measure, riskavi.Options{}))
		if !got.Rigorous || got.Bound < errs.Error || got.GreedyLoss < errs.PolicyLoss || got.PolicyLoss < supremum(followed, truth) || name == "defaults" && got.Bound > 30 {
			t.Errorf("%s: %v, against %+v", name, got, errs)
		}
		if name == "defaults" && check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{})).Bound >= 3 {
			t.Error("the default certificate is 3 or more")
		}
		if options.Workers = 1; check.Must(bounds.Certify(t.Context(), s, options)).Bound != got.Bound {
			t.Errorf("%s: the certificate depends on the number of cores", name)
		}
		if own := check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{Transitions: 1e7})); own.Bound < errs.Error || own.Rigorous == (name == "quartic") {
			t.Errorf("%s, on its own model: %v, against %+v", name, own, errs)
		}
	}
}

func TestCompareAgainstAKnownLoss(t *testing.T) {
	model, truth := coin(1, 0.5, 0.5, risk.Mean())
	dear := check.Must(riskavi.Evaluate(t.Context(), model, riskavi.Rule(func([]float64) int { return 1 }), risk.Mean(), riskavi.Options{}))
	errs := check.Must(bounds.Compare(t.Context(), dear, truth, bounds.CompareOptions{States: [][]float64{{0}, {0.7}}, Weights: []float64{1, 3}, Norm: 3}))
	check.Near(t, "value", errs.Error, 0.2, 1e-3)
	check.Near(t, "loss", errs.PolicyLoss, 0.2, 1e-3)
	if got := check.Must(bounds.Certify(t.Context(), dear, bounds.CertifyOptions{Transitions: 1e7})); got.PolicyLoss < 0.2 || got.Bound > 0.3 {
		t.Errorf("got %+v", got)
	}
}

func TestWithoutConstantsItIsAnEstimate(t *testing.T) {
	for reason, spoil := range map[string]func(*riskavi.Model){
		"Regularity":     func(m *riskavi.Model) { m.Regularity = nil },
		"CostRange":      func(m *riskavi.Model) { m.CostRange = [2]float64{} },
		"horizon":        func(m *riskavi.Model) { m.Horizon = 30 },
		"allowed":        func(m *riskavi.Model) { m.Allowed = func(s []float64, a int) bool { return a == 0 || s[0] < 0.5 } },
		"infinite limit": func(m *riskavi.Model) { m.High, m.Start = []float64{math.Inf(1)}, []float64{0.5} },
	} {
		model, truth := coin(1, 0.5, 0.5, risk.CVaR(0.2))
		spoil(&model)
		s := check.Must(riskavi.Solve(t.Context(), model, risk.CVaR(0.2), riskavi.Options{Family: approx.Polynomial{Degree: 1}, States: 64, Draws: 5, Independent: true}))
		got := check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{Transitions: 3e6}))
		check.Error(t, fmt.Errorf("%v", got), "an estimate", reason)
		if off := math.Abs(check.Must(s.Value([]float64{0.5})) - check.Must(truth([]float64{0.5}))); got.Rigorous || got.Bound < off || got.Bound > 1 {
			t.Errorf("%s: %v, and the true error is %v", reason, got, off)
		}
	}
}

func TestCertifyingAgainstAnotherModel(t *testing.T) {
	standIn, _ := coin(1, 0.5, 0.5, risk.Mean())
	target := standIn
	standIn.Absorbing = func(s []float64) (float64, bool) { return 2, s[0] > 0.9 && s[0] < 0.91 }
	certify := func() bounds.Certificate {
		s := check.Must(riskavi.Solve(t.Context(), standIn, risk.Mean(), riskavi.Options{Draws: 16}))
		return check.Must(bounds.Certify(t.Context(), s, bounds.CertifyOptions{Model: &target, Transitions: 1e4, States: 4}))
	}
	if got := certify(); got.Rigorous {
		t.Errorf("with other absorbing states: %v", got)
	}
	standIn.Horizon, target.Horizon, target.Terminal = 2, 2, func([]float64) float64 { return 100 }
	if got := certify(); got.Bound < 25 {
		t.Errorf("with another terminal cost: %v", got)
	}
}

func TestCertifyRefusals(t *testing.T) {
	model, _ := coin(1, 0.5, 0.5, risk.Mean())
	s := check.Must(riskavi.Solve(t.Context(), model, risk.Deviation(1, 2), riskavi.Options{Draws: 16}))
	_, err := bounds.Certify(t.Context(), s, bounds.CertifyOptions{})
	check.Error(t, err, "not monotone")
	_, err = bounds.Certify(t.Context(), nil, bounds.CertifyOptions{})
	check.Error(t, err, "empty")
	s = check.Must(riskavi.Solve(t.Context(), model, risk.Mean(), riskavi.Options{Draws: 16}))
	_, err = bounds.Certify(t.Context(), s, bounds.CertifyOptions{Delta: 1})
	check.Error(t, err, "Delta")
	ctx, cancel := context.WithCancel(t.Context())
	_, err = bounds.Certify(ctx, s, bounds.CertifyOptions{Progress: func(int, int) { cancel() }})
	check.Error(t, err, "canceled")
}

// BenchmarkCertificate reports the certificate of the maintenance solution beside its
// true error, and beside the supremum-norm theorem at the same number of draws.
func BenchmarkCertificate(b *testing.B) {
	model, measure := check.Must(datasets.Maintenance(datasets.Set{"q": 0.02})), risk.CVaR(0.5)
	s := check.Must(riskavi.Solve(b.Context(), model, measure, riskavi.Options{Seed: 1}))
	errs := check.Must(bounds.Compare(b.Context(), s, reference(b, model, measure), bounds.CompareOptions{}))
	for b.Loop() {
		c := check.Must(bounds.Certify(b.Context(), s, bounds.CertifyOptions{Transitions: 1e9}))
		b.ReportMetric(c.Bound, "certificate")
		b.ReportMetric(c.GreedyLoss, "greedy-loss")
		b.ReportMetric(errs.Error, "true-error")
		for name, printed := range map[string]bool{"printed-theorem": true, "proven-theorem": false} {
			b.ReportMetric(check.Must(problem(printed).NetBudget(c.Transitions, 0.05)).Error.Value, name)
		}
	}
}
