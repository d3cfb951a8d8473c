package backup

import (
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A Store keeps the transitions from one state. Shared draws repeat in every iteration,
// so playing them back spares the model's work and changes no bit. A nil Store keeps
// nothing. It is not safe for concurrent use.
type Store struct {
	// Layout, if not nil, makes it keep the places of the next states among those nodes, and not the states. It then
	// serves only values on that layout.
	Layout mesh.Layout
	// Room is the number of bytes that it may still take.
	Room int
	// Closed stops it from recording.
	Closed bool

	records []record
	cursor  int // decisions tend to be asked for in the order of their records
}

// A record holds the blocks of one decision, either as [transition.Block.Record] writes them or as
// [record.addPlaces] does.
type record struct {
	decision problem.Decision
	numbers  []float64
	integers []int32
	runs     int32 // of the step, before equal transitions were merged
	calls    int32 // for draws, in one run
	count    int32 // of the transitions
	weighted bool
	// spare says that another decision may take the record's memory.
	spare bool
}

const recordOverhead = 96

func (r *record) bytes() int { return 8*len(r.numbers) + 4*len(r.integers) + recordOverhead }

func (r *record) reset() { r.numbers, r.integers = r.numbers[:0], r.integers[:0] }

func (r *record) summary() transition.Summary {
	return transition.Summary{Weighted: r.weighted, Shape: draws.Shape{Draws: int(r.runs), Requests: int(r.calls)}}
}

// places reports whether the store keeps the places that a value needs.
func (s *Store) places(value Value) bool {
	gridded, ok := value.(Gridded)
	return ok && s != nil && s.Layout == gridded.Layout
}

func (s *Store) find(d problem.Decision) *record {
	for range s.records {
		s.cursor++
		if s.cursor >= len(s.records) {
			s.cursor = 0
		}
		if s.records[s.cursor].decision.Equal(d) {
			return &s.records[s.cursor]
		}
	}
	return nil
}

// open reports whether a recording is worth beginning.
func (s *Store) open() bool {
	return !s.Closed && (s.Room > recordOverhead || slices.ContainsFunc(s.records, func(r record) bool { return r.spare }))
}

// mostBytes is a size beyond which the store would keep no recording.
func (s *Store) mostBytes() int {
	if !s.open() {
		return 0
	}
	most := s.Room
	for k := range s.records {
		if r := &s.records[k]; r.spare {
			most = max(most, 8*cap(r.numbers)+recordOverhead)
		}
	}
	return most
}

// keep adds a copy of a recording, if it may be played back and there is room.
func (s *Store) keep(r *record, d problem.Decision, summary transition.Summary) {
	if !s.open() || summary.Timed {
		return
	}
	k := slices.IndexFunc(s.records, func(old record) bool {
		return old.spare && cap(old.numbers) >= len(r.numbers) && cap(old.integers) >= len(r.integers)
	})
	if k < 0 && r.bytes() >= s.Room {
		s.Room = min(s.Room, 0) // so that the next recording is not begun in vain
		return
	}
	if k < 0 {
		k, s.Room = len(s.records), s.Room-r.bytes()
		s.records = append(s.records, record{})
	}
	kept := &s.records[k]
	kept.decision.Set(d)
	*kept = record{
		decision: kept.decision, numbers: append(kept.numbers[:0], r.numbers...), integers: append(kept.integers[:0], r.integers...),
		runs: int32(summary.Shape.Draws), calls: int32(summary.Shape.Requests),
		count: r.count, weighted: summary.Weighted,
	}
}

// Retain lets new records take the place of those of every decision that is not wanted.
func (s *Store) Retain(wanted func(problem.Decision) bool) {
	for k := range s.records {
		s.records[k].spare = !wanted(s.records[k].decision)
	}
}

// each is [transition.Simulator.Each], through the query's store if that keeps states.
func (o *Operator) each(q *Query, d problem.Decision, use func(*transition.Block) error) (transition.Summary, error) {
	s := q.Store
	if s == nil || s.Layout != nil {
		return o.Each(&q.Request, d, use)
	}
	if kept := s.find(d); kept != nil {
		return kept.summary(), o.Play(kept.numbers, q.State, d, use)
	}
	r, most := &o.recording, s.mostBytes()
	r.reset()
	summary, err := o.Each(&q.Request, d, func(b *transition.Block) error {
		if r.bytes() <= most {
			r.numbers = b.Record(r.numbers, len(q.State))
		}
		return use(b)
	})
	if err == nil {
		s.keep(r, d, summary)
	}
	return summary, err
}
