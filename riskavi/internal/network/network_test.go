package network

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomNumbers(rng *rand.Rand, count int) []float32 {
	numbers := make([]float32, count)
	for k := range numbers {
		numbers[k] = float32(rng.NormFloat64())
	}
	return numbers
}

func near(a, b []float32, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool { return math.Abs(float64(x-y)) <= tolerance })
}

func TestTheKernelsAgreeWithPlainGo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		rows, inner, columns := 4*(1+rng.IntN(5)), 1+rng.IntN(70), 16*(1+rng.IntN(9))
		p := product{
			a: rowMajor(randomNumbers(rng, rows*inner), inner), b: rowMajor(randomNumbers(rng, inner*columns), columns),
			rows: rows, inner: inner, columns: columns, floor: []float32{0, noFloor}[rng.IntN(2)],
		}
		if rng.IntN(2) == 0 {
			p.a, p.gate = rowMajor(p.a.numbers, rows).transposed(), rowMajor(randomNumbers(rng, rows*columns), columns)
		}
		quick, plain := p, p
		quick.c, plain.c = rowMajor(make([]float32, rows*(columns+3)), columns+3), rowMajor(make([]float32, rows*(columns+3)), columns+3)
		quick.run()
		plain.portably()
		if !near(quick.c.numbers, plain.c.numbers, 1e-4) {
			t.Fatalf("a product of %d x %d x %d differs", rows, inner, columns)
		}
	}

	quick, plain := newAdam(64), newAdam(64)
	for range 10 {
		step := randomNumbers(rng, 64)
		twin := slices.Clone(step)
		quick.step(step, 0.1)
		plain.adamFactors = quick.adamFactors
		if plain.portably(twin); !near(step, twin, 1e-5) {
			t.Fatalf("Adam gives %v, and %v in plain Go", step, twin)
		}
	}
}

// trained returns a trainer with random weights and inputs.
func trained(rng *rand.Rand, rows int) *Trainer {
	n := New(5, 3, 16, rng)
	for k, noise := range randomNumbers(rng, len(n.Weights)) {
		n.Weights[k] += noise / 20
	}
	trainer := NewTrainer(n, rows)
	for row := range rows {
		copy(trainer.Input(row), randomNumbers(rng, n.Inputs))
	}
	return trainer
}

func TestTheGradientMatchesFiniteDifferences(t *testing.T) {
	const rows, step = 8, 1e-3
	rng := rand.New(rand.NewPCG(2, 1))
	trainer := trained(rng, rows)
	loss := func() (sum float64) {
		trainer.Forward()
		for row := range rows {
			for j, y := range trainer.Output(row) {
				sum, trainer.Slopes(row)[j] = sum+float64(y*y)/2, y
			}
		}
		return sum
	}
	loss()
	trainer.backPropagate()

	weights := trainer.network.Weights
	for range 300 {
		k := rng.IntN(len(weights))
		weights[k] += step
		above := loss()
		weights[k] -= 2 * step
		slope := (above - loss()) / (2 * step)
		weights[k] += step
		if got := float64(trainer.gradient[k]); math.Abs(got-slope) > 0.01+0.02*math.Abs(slope) {
			t.Errorf("weight %d has the slope %v, want %v", k, got, slope)
		}
	}
}

func TestRescalingLeavesTheFunctionAsItWas(t *testing.T) {
	trainer := trained(rand.New(rand.NewPCG(3, 1)), 4)
	trainer.Forward()
	want := slices.Clone(trainer.Output(0))
	want[1] = (want[1] - 2) / 5

	trainer.network.MapInput(2, 0.7, 3)
	trainer.network.MapOutput(1, 2, 5)
	trainer.Input(0)[2] = (trainer.Input(0)[2] - 0.7) / 3
	if trainer.Forward(); !near(trainer.Output(0), want, 1e-5) {
		t.Errorf("got %v, want %v", trainer.Output(0), want)
	}
}

func BenchmarkProduct(b *testing.B) {
	const rows = 256
	rng := rand.New(rand.NewPCG(1, 1))
	p := product{
		c: rowMajor(make([]float32, rows*units), units), a: rowMajor(randomNumbers(rng, rows*units), units),
		b: rowMajor(randomNumbers(rng, units*units), units), rows: rows, inner: units, columns: units,
	}
	for b.Loop() {
		p.run()
	}
	b.ReportMetric(2*rows*units*units*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

func TestTheDotProductsAgreeWithPlainGo(t *testing.T) {
	const rows, outputs = 12, 3
	rng := rand.New(rand.NewPCG(1, 2))
	for length := tileColumns; length < 200; length += tileColumns {
		a, weights := rowMajor(randomNumbers(rng, rows*(length+5)), length+5), randomNumbers(rng, length)
		got, want := make([]float32, rows*outputs), make([]float32, rows*outputs)
		dots(rowMajor(got, outputs), a, weights, rows)
		dotsPortably(rowMajor(want, outputs), a, weights, rows)
		if !near(got, want, 1e-4) {
			t.Errorf("%d numbers: got %v, want %v", length, got, want)
		}
	}
}

// The target is the small difference of two inputs that are nearly the same, which plain descent hardly sees.
func TestWhiteningLearnsFromCollinearInputs(t *testing.T) {
	const rows, steps = 128, 150
	rng := rand.New(rand.NewPCG(4, 1))
	trainer := NewTrainer(New(2, 1, 0, rng), rows)
	var loss float32
	for step := range steps {
		targets := randomNumbers(rng, rows)
		for row, common := range randomNumbers(rng, rows) {
			copy(trainer.Input(row), []float32{20 * common, 20*common + targets[row]})
		}
		trainer.Forward()
		loss = 0
		for row, target := range targets {
			miss := trainer.Output(row)[0] - target
			trainer.Slopes(row)[0], loss = miss, loss+miss*miss/rows
		}
		trainer.Step(0.02 * (1 - float64(step)/steps))
	}
	if loss > 0.01 {
		t.Errorf("the fit leaves %v of the variance", loss)
	}
}
