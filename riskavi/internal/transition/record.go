package transition

import "github.com/riskavi/go-riskavi/riskavi/internal/problem"

// Record appends a block to a list: the number of transitions that go on, the number that end, the costs, the
// weights, the ends, and the columns.
func (b *Block) Record(numbers []float64, dimensions int) []float64 {
	numbers = append(numbers, float64(b.Next.Count), float64(len(b.Ends)))
	numbers = append(numbers, b.Costs...)
	numbers = append(numbers, b.Weights...)
	numbers = append(numbers, b.Ends...)
	for i := range dimensions {
		numbers = append(numbers, b.Next.Coordinate(i)...)
	}
	return numbers
}

// Play is [Simulator.Each] for recorded blocks.
func (s *Simulator) Play(numbers, state []float64, d problem.Decision, use func(*Block) error) (err error) {
	defer s.blame(state, &d, &err)
	b := &s.playback
	for rest := numbers; len(rest) > 0; {
		live, ended := int(rest[0]), int(rest[1])
		count := live + ended
		b.Costs, rest = rest[2:][:count], rest[2+count:]
		b.Weights, rest = rest[:count], rest[count:]
		b.Ends, rest = rest[:ended], rest[ended:]
		b.Next = Points{Columns: rest[:len(state)*live], Count: live, Stride: live}
		rest = rest[len(state)*live:]
		if err := use(b); err != nil {
			return err
		}
	}
	return nil
}
