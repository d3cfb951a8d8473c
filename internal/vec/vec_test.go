package vec

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Each kernel overwrites out, which starts as a copy of x; want gives element j.
var kernels = map[string]struct {
	run  func(out, x, y []float64)
	want func(x, y []float64, j int) float64
}{
	"Combine": {func(out, x, y []float64) { Combine(out, slices.Concat(x, y), len(x), []float64{.3, -.7}, .1) },
		func(x, y []float64, j int) float64 { return .1 + .3*x[j] - .7*y[j] }},
	"Dot": {func(out, x, y []float64) { Combine(out, nil, 0, nil, Dot(x, y)) },
		func(x, y []float64, _ int) float64 { return floats.Dot(x, y) }},
	"Gather": {func(out, _, y []float64) { Gather(out, backwards(len(y)), y, .6, 2) },
		func(_, y []float64, j int) float64 { return 2 + .6*y[len(y)-1-j] }},
	"GatherDot": {func(out, x, y []float64) {
		y = slices.Clone(y)
		slices.Reverse(y)
		Combine(out, nil, 0, nil, GatherDot(x, backwards(len(y)), y))
	}, func(x, y []float64, _ int) float64 { return floats.Dot(x, y) }},
	"RowDots": {func(out, _, y []float64) {
		spans, weights := make([]Span, len(y)), make([]float32, len(y))
		for j := range spans {
			spans[j], weights[j] = Span{int32(j % RowMultiple), int32(j)}, float32(j)/1024
		}
		RowDots(out, spans, backwards(len(y)), weights, y)
	}, func(_, y []float64, j int) (total float64) {
		for k := j % RowMultiple; k < j; k++ {
			total += float64(k) / 1024 * y[len(y)-1-k]
		}
		return total
	}},
	"Tail": {func(out, x, y []float64) {
		excess, above, atLeast := Tail(y, x, y[0])
		Fill(out, excess+3*above+7*atLeast)
	}, func(x, y []float64, _ int) float64 {
		total := 7 * x[0]
		for j, v := range y {
			if v > y[0] {
				total += x[j] * (v - y[0] + 10)
			}
		}
		return total
	}},
	"TailWeights": {func(out, x, y []float64) { TailWeights(out, y, x, y[0], 3, 7) },
		func(x, y []float64, j int) float64 { return x[j] * []float64{0, 3, 7}[1+cmp.Compare(y[j], y[0])] }},
	"Fill":    {func(out, _, y []float64) { Fill(out, y[0]) }, func(_, y []float64, _ int) float64 { return y[0] }},
	"Mul":     {Mul, func(x, y []float64, j int) float64 { return x[j] * y[j] }},
	"Sqrt":    {func(out, _, _ []float64) { Sqrt(out) }, func(x, _ []float64, j int) float64 { return math.Sqrt(x[j]) }},
	"SoftAbs": {func(out, _, _ []float64) { SoftAbs(out) }, func(x, _ []float64, j int) float64 { return math.Hypot(1, x[j]) }},
	"NegLog":  {func(out, _, _ []float64) { NegLog(out) }, func(x, _ []float64, j int) float64 { return -math.Log(x[j]) }},
	"AddClipped": {func(out, _, y []float64) { AddClipped(out, y, .6, -.5, .5) },
		func(x, y []float64, j int) float64 { return x[j] + .6*max(-.5, min(y[j], .5)) }},
	"Range": {func(out, _, y []float64) { low, high, _ := Range(y); Combine(out, nil, 0, nil, low+3*high) },
		func(_, y []float64, _ int) float64 { return slices.Min(y) + 3*slices.Max(y) }},
	"Chebyshev": {func(out, x, _ []float64) { Chebyshev(out, x, .5, 2, []float64{1, 2, 0, 3}) },
		func(x, _ []float64, j int) float64 { return 1 + 2*(2*x[j]-1) + 3*math.Cos(3*math.Acos(2*x[j]-1)) }},
}

func backwards(n int) (index []int32) {
	for j := range n {
		index = append(index, int32(n-1-j))
	}
	return index
}

func TestKernelsAreRightAndAgreeBitForBit(t *testing.T) {
	available := vector
	defer func() { vector = available }()
	r := rand.New(rand.NewPCG(1, 1))
	for name, k := range kernels {
		for n := 1; n < 150; n++ {
			x, y := make([]float64, n), make([]float64, n)
			for i := range x {
				x[i], y[i] = math.Pow(r.Float64(), float64(1+i%9)), r.NormFloat64()
			}
			fast, slow := slices.Clone(x), slices.Clone(x)
			vector = available
			k.run(fast, x, y)
			vector = false
			k.run(slow, x, y)
			for j := range x {
				if want := k.want(x, y, j); fast[j] != slow[j] || !(math.Abs(slow[j]-want) < 1e-14*(1+math.Abs(want))) {
					t.Fatalf("%s, element %d of %d: vector %v, portable %v, want %v", name, j, n, fast[j], slow[j], want)
				}
			}
		}
	}
}

func TestNegLogOfMoreThanItsKernelHolds(t *testing.T) {
	x := floats.Span(make([]float64, 600), 0.001, 3)
	got := slices.Clone(x)
	NegLog(got)
	for j, v := range x {
		if math.Abs(got[j]+math.Log(v)) > 1e-14 {
			t.Fatalf("element %d: got %v for %v", j, got[j], v)
		}
	}
}

func TestRangeFindsWhatIsNotFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for at := range 43 {
			x := make([]float64, 43)
			x[at] = bad
			if _, _, finite := Range(x); finite {
				t.Errorf("missed %v at %d", bad, at)
			}
		}
	}
}

func TestUniform(t *testing.T) {
	available := vector
	defer func() { vector = available }()
	draw := func(useVector bool) []float64 {
		vector = useVector
		var g Generator
		g.Seed(Mix(1, 2))
		x := make([]float64, 1<<16)
		g.Uniform(x[:64])
		g.Uniform(x[64:])
		return x
	}
	x := draw(available)
	if !slices.Equal(x, draw(false)) {
		t.Error("the vector and portable generators differ")
	}
	for lag := 1; lag <= 8; lag++ {
		if c := stat.Correlation(x[lag:], x[:len(x)-lag], nil); math.Abs(c) > 4.0/256 {
			t.Errorf("correlation %v at lag %d", c, lag)
		}
	}
	slices.Sort(x)
	for i, v := range x {
		if math.Abs(v-float64(i)/float64(len(x))) > 2.0/256 {
			t.Fatalf("order statistic %d is %v", i, v)
		}
	}
}
