package transition

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// A Store keeps the transitions from one state. Shared draws repeat in every iteration,
// so playing them back spares the model's work and changes no bit. A nil Store keeps
// nothing. It is not safe for concurrent use.
type Store struct {
	// Room is the number of bytes that it may still take.
	Room int
	// Closed stops it from recording.
	Closed bool

	records []record
	cursor  int // decisions tend to be asked for in the order of their records
}

// A record holds blocks one after another. Each is the number of transitions that go
// on, the number that end, the costs, the weights, the ends, and the columns.
type record struct {
	decision problem.Decision
	numbers  []float64
	weighted bool
	runs     int // of the step, before equal transitions were merged
}

const recordOverhead = 80

func (r *record) bytes() int { return 8*cap(r.numbers) + recordOverhead }

func (s *Store) find(d problem.Decision) *record {
	if s == nil {
		return nil
	}
	for range s.records {
		s.cursor++
		if s.cursor >= len(s.records) {
			s.cursor = 0
		}
		if s.records[s.cursor].decision == d {
			return &s.records[s.cursor]
		}
	}
	return nil
}

// A recording is a record being made. The zero value records nothing.
type recording struct {
	record
	room int
}

func (s *Store) begin(d problem.Decision) recording {
	if s == nil || s.Closed {
		return recording{}
	}
	return recording{record{decision: d}, s.Room - recordOverhead}
}

func (r *recording) add(b *Block, dimensions int) {
	size := 2 + 2*len(b.Costs) + len(b.Ends) + dimensions*b.Next.Count
	r.room -= 8 * size
	if r.room <= 0 {
		return
	}
	numbers := slices.Grow(r.numbers, size)
	numbers = append(numbers, float64(b.Next.Count), float64(len(b.Ends)))
	numbers = append(numbers, b.Costs...)
	numbers = append(numbers, b.Weights...)
	numbers = append(numbers, b.Ends...)
	for i := range dimensions {
		numbers = append(numbers, b.Next.Coordinate(i)...)
	}
	r.numbers = numbers
}

func (s *Store) keep(r recording, summary Summary) {
	switch {
	case s == nil || s.Closed:
	case r.room <= 0:
		s.Room = min(s.Room, 0) // so that the next recording is not begun in vain
	default:
		r.weighted, r.runs = summary.Weighted, summary.Shape.Draws
		s.Room -= r.bytes()
		s.records = append(s.records, r.record)
	}
}

// Retain drops the transitions of every decision that is not wanted.
func (s *Store) Retain(wanted func(problem.Decision) bool) {
	s.records = slices.DeleteFunc(s.records, func(r record) bool {
		if wanted(r.decision) {
			return false
		}
		s.Room += r.bytes()
		return true
	})
}

func (r *record) play(b *Block, dimensions int, use func(*Block) error) error {
	for rest := r.numbers; len(rest) > 0; {
		live, ended := int(rest[0]), int(rest[1])
		count := live + ended
		b.Costs, rest = rest[2:][:count], rest[2+count:]
		b.Weights, rest = rest[:count], rest[count:]
		b.Ends, rest = rest[:ended], rest[ended:]
		b.Next = Points{Columns: rest[:dimensions*live], Count: live, Stride: live}
		rest = rest[dimensions*live:]
		if err := use(b); err != nil {
			return err
		}
	}
	return nil
}
