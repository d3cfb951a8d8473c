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

// inEachForm calls do with the portable kernels, and then with each other form that the processor has.
func inEachForm(do func(form string)) {
	hasVector, hasWide := vector, wide
	defer func() { vector, wide = hasVector, hasWide }()
	vector, wide = false, false
	do("portable")
	if hasVector {
		vector = true
		do("AVX2")
	}
	if hasWide {
		wide = true
		do("AVX-512")
	}
}

func TestKernelsAreRightAndAgreeBitForBit(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for name, k := range kernels {
		for n := 1; n < 150; n++ {
			x, y := make([]float64, n), make([]float64, n)
			for i := range x {
				x[i], y[i] = math.Pow(r.Float64(), float64(1+i%9)), r.NormFloat64()
			}
			var portable []float64
			inEachForm(func(form string) {
				got := slices.Clone(x)
				k.run(got, x, y)
				if portable == nil {
					portable = got
				}
				for j := range x {
					want := k.want(x, y, j)
					if got[j] != portable[j] || !(math.Abs(got[j]-want) < 1e-14*(1+math.Abs(want))) {
						t.Fatalf("%s in %s, element %d of %d: got %v, portable %v, want %v",
							name, form, j, n, got[j], portable[j], want)
					}
				}
			})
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
	inEachForm(func(form string) {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			for at := range 83 {
				x := make([]float64, 83)
				x[at] = bad
				if _, _, finite := Range(x); finite {
					t.Errorf("%s missed %v at %d", form, bad, at)
				}
			}
		}
	})
}

func TestFillKeepsToItsSlice(t *testing.T) {
	inEachForm(func(form string) {
		for from := range 9 {
			for n := range 80 {
				got := make([]float64, 100)
				Fill(got[from:from+n], 1)
				if Sum(got) != float64(n) || Sum(got[from:from+n]) != float64(n) {
					t.Fatalf("%s, %d elements from %d: got %v", form, n, from, got)
				}
			}
		}
	})
}

// draws fills a slice in two calls, and checks that every form gives the same.
func draws(t *testing.T, fill func(*Generator, []float64)) (portable []float64) {
	inEachForm(func(form string) {
		var g Generator
		g.Seed(Mix(1, 2))
		x := make([]float64, 1<<16)
		fill(&g, x[:64])
		fill(&g, x[64:])
		if portable == nil {
			portable = x
		}
		if !slices.Equal(x, portable) {
			t.Errorf("the %s and portable generators differ", form)
		}
	})
	return portable
}

func TestExpIsMinusTheLogarithmOfUniform(t *testing.T) {
	exps := draws(t, (*Generator).Exp)
	for j, u := range draws(t, (*Generator).Uniform) {
		if math.Abs(exps[j]+math.Log(u)) > 1e-14 {
			t.Fatalf("draw %d: got %v for %v", j, exps[j], u)
		}
	}
}

func TestUniform(t *testing.T) {
	x := draws(t, (*Generator).Uniform)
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
