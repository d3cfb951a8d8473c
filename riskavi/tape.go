package riskavi

import "slices"

// A tape holds the transitions from one state and action. Shared draws repeat in
// every iteration, so playing them back saves the model's work and changes no bit.
type tape struct {
	blocks   []taped
	weighted bool
}

type taped struct {
	live, count int
	numbers     []float64
}

// tapeBytes limits the tapes of a solve. States beyond it are simulated each time.
const tapeBytes = 32 << 20

// newTapes returns a tape for each action at as many of the states as fit.
func newTapes(m *Model, states, draws int) [][]tape {
	each := len(m.Actions) * (8*draws*(len(m.Low)+2) + 128)
	tapes := make([][]tape, min(states, tapeBytes/each))
	for i := range tapes {
		tapes[i] = make([]tape, len(m.Actions))
	}
	return tapes
}

// parts lists the buffers that hold a block.
func (s *Stepper) parts(count int, visit func(part []float64)) {
	visit(s.costs[:count])
	visit(s.blockWeights[:count])
	visit(s.ends[s.live:count])
	for i := range s.state {
		visit(s.columns[i*block:][:s.live])
	}
}

func (t *tape) record(s *Stepper, count int) {
	numbers := slices.Grow([]float64{}, 3*count+(len(s.state)-1)*s.live)
	s.parts(count, func(part []float64) { numbers = append(numbers, part...) })
	t.blocks, t.weighted = append(t.blocks, taped{s.live, count, numbers}), s.noise.weighted
}

func (t *tape) play(s *Stepper, use func(from, count int) error) error {
	from := 0
	s.noise.weighted = t.weighted
	for _, b := range t.blocks {
		s.live = b.live
		s.parts(b.count, func(part []float64) { b.numbers = b.numbers[copy(part, b.numbers):] })
		if err := use(from, b.count); err != nil {
			return err
		}
		from += b.count
	}
	return nil
}
