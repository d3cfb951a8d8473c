package fitting_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
)

func scatter(seed uint64, n, d int, f func([]float64) float64) (points [][]float64, targets []float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		x := make([]float64, d)
		for i := range x {
			x[i] = rng.Float64()
		}
		points, targets = append(points, x), append(targets, f(x))
	}
	return points, targets
}

func rms(f *fitting.Function, points [][]float64, targets []float64) float64 {
	total := 0.0
	for j, x := range points {
		total += math.Pow(check.Must(f.At(x))-targets[j], 2)
	}
	return math.Sqrt(total / float64(len(points)))
}

func smooth(x []float64) float64 { return math.Sin(2*x[0]) + x[0]*x[len(x)-1] }

var (
	own = approx.Features{Name: "own", Count: 3, Lipschitz: 2, Func: func(x, out []float64) {
		out[0], out[1], out[2] = 1, math.Sin(2*x[0]), x[0]*x[len(x)-1]
	}}
	ends = approx.Mapped{Name: "ends", Count: 2, Family: approx.Polynomial{Degree: 6}, Func: func(x, out []float64) {
		out[0], out[1] = x[0], x[len(x)-1]
	}}
)

func TestEveryFamilyFitsStoresAndBoundsItsVariation(t *testing.T) {
	for _, c := range []struct {
		family approx.Family
		d      int
		within float64
	}{
		{approx.Polynomial{Degree: 25}, 1, 1e-9}, {approx.Polynomial{}, 5, 1e-3}, {approx.Polynomial{Ridge: 1e-6}, 20, 0.04},
		{approx.Kernel{}, 5, 0.01}, {approx.Network{}, 5, 0.01}, {approx.Network{}, 50, 0.02}, {own, 3, 1e-10}, {ends, 4, 1e-4},
		{approx.Multilinear{Cells: []int{30}}, 1, 1e-3}, {approx.Multilinear{Cells: []int{10, 4}}, 2, 3e-3},
		{approx.Multilinear{Cells: []int{5}}, 3, 0.02}, {approx.PiecewiseConstant{Radius: 0.05}, 2, 0.06},
	} {
		points, targets := scatter(1, 2000, c.d, smooth)
		low, high := make([]float64, c.d), slices.Repeat([]float64{1}, c.d)
		f := check.Must(fit(c.family, points, targets, fitting.Settings{Low: low, High: high}))
		points, targets = scatter(2, 301, c.d, smooth)
		if got := rms(f, points, targets); !(got < c.within) {
			t.Errorf("%v in %d dimensions: error %v on fresh points", c.family, c.d, got)
		}
		back := check.Must(fitting.Decode(check.Must(json.Marshal(f)), c.d, c.family))
		flat, batch := make([]float64, c.d*len(points)), make([]float64, len(points))
		for j, x := range points {
			for i, v := range x {
				flat[i*len(points)+j] = v
			}
		}
		back.Eval(batch, flat, len(points), new(fitting.Workspace))
		bound := f.Variation(low, high, 0.01)
		for j, x := range points {
			near := slices.Clone(x)
			for i := range near {
				near[i] = min(1, near[i]+0.01)
			}
			if here := check.Must(f.At(x)); here != batch[j] || math.Abs(here-check.Must(f.At(near))) > bound+1e-15 {
				t.Fatalf("%v at %v: %v, restored %v, nearby %v, variation %v", c.family, x, here, batch[j], check.Must(f.At(near)), bound)
			}
		}
	}
}

func TestLeastSquaresAgreesWithQR(t *testing.T) {
	points, targets := scatter(3, 60, 1, func(x []float64) float64 { return math.Abs(x[0] - 0.3) })
	powers := mat.NewDense(60, 5, nil)
	powers.Apply(func(j, k int, _ float64) float64 { return math.Pow(points[j][0], float64(k)) }, powers)
	var coefficients, fitted mat.VecDense
	if err := coefficients.SolveVec(powers, mat.NewVecDense(60, targets)); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(powers, &coefficients)
	if got := rms(check.Must(fit(approx.Polynomial{Degree: 4}, points, targets, fitting.Settings{})), points, fitted.RawVector().Data); got > 1e-10 {
		t.Errorf("differs from QR by %v", got)
	}
}

func TestNormsAgreeWithDirectSearch(t *testing.T) {
	points, targets := scatter(4, 41, 1, func(x []float64) float64 { return math.Exp(4 * x[0]) })
	for _, p := range []float64{1, 1.5, 3, 20} {
		norm := func(line []float64) (total float64) {
			for j, x := range points {
				total += math.Pow(math.Abs(line[0]+line[1]*x[0]-targets[j]), p)
			}
			return math.Pow(total, 1/p)
		}
		want := check.Must(optimize.Minimize(optimize.Problem{Func: norm}, []float64{0, 30}, nil, &optimize.NelderMead{})).F
		for _, family := range []approx.Family{approx.Polynomial{Degree: 1}, approx.Multilinear{Cells: []int{1}}} {
			f := check.Must(fit(family, points, targets, fitting.Settings{Norm: p, Low: []float64{0}, High: []float64{1}}))
			at0, at1 := check.Must(f.At([]float64{0})), check.Must(f.At([]float64{1}))
			if got := norm([]float64{at0, at1 - at0}); got > want*(1+1e-4) {
				t.Errorf("%v, p = %v: norm %v, but search finds %v", family, p, got, want)
			}
		}
		if p == 1 {
			f := check.Must(fit(approx.PiecewiseConstant{Cells: []int{1}}, points, targets, fitting.Settings{Norm: 1}))
			if median := slices.Sorted(slices.Values(targets))[20]; math.Abs(check.Must(f.At(points[0]))-median) > 1e-4 {
				t.Errorf("the best constant is %v, not the median %v", check.Must(f.At(points[0])), median)
			}
		}
	}
}

func TestGridsInterpolateTheirNodesAndFillGaps(t *testing.T) {
	box := fitting.Settings{Low: []float64{-1, 0}, High: []float64{2, 0.7}}
	for _, family := range []approx.Family{approx.Multilinear{Cells: []int{7, 3}}, approx.PiecewiseConstant{Cells: []int{7, 3}}} {
		nodes := check.Must(fitting.Nodes(family, box.Low, box.High))
		var targets []float64
		for _, x := range nodes {
			targets = append(targets, smooth(x))
		}
		f := check.Must(fit(family, nodes[1:], targets[1:], box))
		if rms(f, nodes[1:], targets[1:]) > 1e-12 || check.Must(f.At(nodes[0])) != targets[1] {
			t.Errorf("%v: error %v, missing node %v", family, rms(f, nodes[1:], targets[1:]), check.Must(f.At(nodes[0])))
		}
	}
}

func TestDegenerateDataStillFits(t *testing.T) {
	points, targets := [][]float64{{1, 5}, {2, 5}, {2, 5}}, []float64{1, 3, 3}
	for _, family := range []approx.Family{approx.Polynomial{}, approx.Kernel{}, approx.Network{}, approx.Multilinear{}} {
		if got := rms(check.Must(fit(family, points, targets, fitting.Settings{})), points, targets); !(got < 1e-3) {
			t.Errorf("%v: error %v", family, got)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	points, targets := scatter(5, 10, 20, smooth)
	for want, family := range map[string]approx.Family{
		"limit is": approx.Multilinear{}, "4000 terms": approx.Polynomial{Degree: 1 << 30}, "Degree": approx.Polynomial{Degree: -1},
		"Cells has 2": approx.Multilinear{Cells: []int{1, 2}}, "Width": approx.Kernel{Width: math.NaN()}, "needs a Func": approx.Features{},
		"is nil": nil, "NaN as feature 0": approx.Features{Count: 1, Func: func(_, out []float64) { out[0] = math.NaN() }},
		"panicked": approx.Mapped{Count: 1, Func: func(_, out []float64) { out[3] = 0 }},
	} {
		if _, err := fit(family, points, targets, fitting.Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
	for _, text := range []string{`{"kind":"nodes","inputs":1,"cells":[3],"centre":[0],"scale":[1],"weights":[1]}`, `{"kind":"features","inputs":1,"terms":1,"weights":[1]}`, `{`} {
		if _, err := fitting.Decode([]byte(text), 1, nil); err == nil {
			t.Errorf("decoded %s", text)
		}
	}
}

// fit fits a family once.
func fit(family approx.Family, points [][]float64, targets []float64, settings fitting.Settings) (*fitting.Function, error) {
	fitter, err := fitting.NewFitter(family, points, settings)
	if err != nil {
		return nil, err
	}
	return fitter.Fit(targets, nil)
}
