package search

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

func reals(n int, low, high float64) (variables []problem.Variable) {
	for range n {
		variables = append(variables, problem.Variable{Low: low, High: high})
	}
	return variables
}

// searches are the solver's at a middling level, and the audit's.
var searches = map[string]func(*Optimiser){
	"descents": func(o *Optimiser) { o.Minimise(2) },
	"audit":    func(o *Optimiser) { o.Explore(2, 7) },
}

func least(search func(*Optimiser), variables []problem.Variable, f func([]float64) float64) float64 {
	o := Optimiser{Variables: variables, Function: f}
	o.Begin(1e-7)
	search(&o)
	return o.Least
}

// A program is to minimise -gains x, with uses x at most stocks and x not negative.
type program struct {
	gains, stocks []float64
	uses          *mat.Dense
}

func randomProgram(rng *rand.Rand, n int) program {
	p := program{uses: mat.NewDense(n, n, nil)}
	for i := range n {
		p.gains, p.stocks = append(p.gains, 1+rng.Float64()), append(p.stocks, 5+20*rng.Float64())
		for j := range n {
			p.uses.Set(i, j, 0.1+rng.Float64())
		}
	}
	return p
}

func (p program) optimum(t *testing.T) float64 {
	n := len(p.gains)
	costs, withSlack := make([]float64, 2*n), mat.NewDense(n, 2*n, nil)
	withSlack.Copy(p.uses)
	for i, gain := range p.gains {
		costs[i] = -gain
		withSlack.Set(i, n+i, 1)
	}
	value, _, err := lp.Simplex(costs, withSlack, p.stocks, 0, nil)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func (p program) penalised(price float64) func([]float64) float64 {
	return func(x []float64) float64 {
		cost := -floats.Dot(p.gains, x)
		for i, stock := range p.stocks {
			if over := floats.Dot(p.uses.RawRowView(i), x) - stock; over > 0 {
				cost += price * over
			}
		}
		return cost
	}
}

func TestLinearProgramsMatchTheSimplexMethod(t *testing.T) {
	for name, search := range searches {
		for seed := range uint64(30) {
			p := randomProgram(rand.New(rand.NewPCG(seed, 0)), 2+int(seed%6))
			want := p.optimum(t)
			for _, price := range []float64{50, math.Inf(1)} {
				if got := least(search, reals(len(p.gains), 0, 1000), p.penalised(price)); got-want > 1e-3*-want {
					t.Errorf("%s, seed %d, price %v: got %v, want %v", name, seed, price, got, want)
				}
			}
		}
	}
}

func TestASmallOrderIsFoundUnderVastLimits(t *testing.T) {
	for _, best := range []float64{3, 16, 700} {
		for _, whole := range []bool{false, true} {
			order := []problem.Variable{{Low: 0, High: 1e4, Whole: whole}}
			cost := func(x []float64) float64 {
				if x[0] == 0 {
					return 0.9 * best
				}
				return math.Abs(x[0] - best)
			}
			if got := least(func(o *Optimiser) { o.Minimise(1) }, order, cost); got > 1e-5 {
				t.Errorf("the best is %v, whole is %t, and the least cost found is %v", best, whole, got)
			}
		}
	}
}

func TestTheLowestToothOfASawtoothIsFound(t *testing.T) {
	teeth := func(x []float64) float64 { return math.Mod(x[0], 1.7) + math.Abs(x[0]-34)/50 }
	for name, search := range searches {
		if got := least(search, reals(1, 0, 100), teeth); got > 1e-3 {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestEachNamedChoiceGetsItsOwnBestAmount(t *testing.T) {
	targets := []float64{3, 70, 41, 12}
	variables := append(reals(1, 0, 100), problem.Variable{High: 3, Whole: true, Levels: make([]string, 4)})
	cost := func(x []float64) float64 { return math.Abs(x[0]-targets[int(x[1])]) + math.Abs(x[1]-2) }
	if got := least(func(o *Optimiser) { o.Minimise(0) }, variables, cost); got > 1e-5 {
		t.Errorf("got %v", got)
	}
}

func TestAValueThatFallsWithoutEndIsReported(t *testing.T) {
	o := Optimiser{Variables: reals(1, 0, math.Inf(1)), Function: func(x []float64) float64 { return -x[0] }}
	o.Begin(0)
	if o.Minimise(0); !o.Endless {
		t.Errorf("it ended at %v", o.Best)
	}
}

func BenchmarkQuadratic(b *testing.B) {
	for _, n := range []int{1, 2, 3, 6} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			calls := 0
			o := Optimiser{Variables: reals(n, -5, 5), Function: func(x []float64) float64 {
				calls++
				return floats.Dot(x, x) + math.Pow(floats.Sum(x)-1, 2)
			}}
			for b.Loop() {
				o.Begin(1e-5)
				o.Minimise(0)
			}
			b.ReportMetric(float64(calls)/float64(b.N), "calls")
		})
	}
}

func TestPolishingFindsANearbySmoothMinimumInFewValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 50 {
		a, b, coupling, values := rng.NormFloat64(), rng.NormFloat64(), rng.Float64()-0.5, 0
		o := Optimiser{Variables: reals(2, -50, 50), Function: func(x []float64) float64 {
			values++
			return math.Cosh(x[0]-a) + math.Cosh(x[1]-b) + coupling*(x[0]-a)*(x[1]-b)
		}}
		o.Begin(1e-5)
		o.Try([]float64{a + 0.05, b - 0.05})
		if settled := o.polish(); !settled || o.Least > 2+1e-4 || values > 50 {
			t.Fatalf("it reached %v for 2, in %d values", o.Least, values)
		}
	}
}
