package backup

import (
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A grid with kept transitions is a finite model. The backups here take its outcomes from the places of the next
// states, with no call of the model and no search of the grid.

// addPlaces appends a block. Its integers are the numbers of transitions that go on, of those that end, and of costs,
// which is 1 if they are all equal. Its numbers are the costs and the ends. The packed places follow in both. After
// the last block come the probabilities of all the transitions.
func (r *record) addPlaces(b *transition.Block, places *mesh.Places) {
	costs := b.Costs
	if low, high, finite := vec.Range(costs); finite && low == high {
		costs = costs[:1]
	}
	r.integers = append(r.integers, int32(b.Next.Count), int32(len(b.Ends)), int32(len(costs)))
	r.numbers = append(append(r.numbers, costs...), b.Ends...)
	r.integers, r.numbers = places.Pack(r.integers, r.numbers)
}

func (r *record) probabilities() []float64 { return r.numbers[len(r.numbers)-int(r.count):] }

// A blockReader reads what addPlaces wrote.
type blockReader struct {
	integers []int32
	numbers  []float64

	live        int
	costs, ends []float64
}

// next reads a block and its places, and reports whether there was one.
func (b *blockReader) next(places *mesh.Places) bool {
	if len(b.integers) == 0 {
		return false
	}
	live, ended, costs := int(b.integers[0]), int(b.integers[1]), int(b.integers[2])
	b.live, b.costs, b.ends = live, b.numbers[:costs], b.numbers[costs:][:ended]
	b.integers, b.numbers = places.Unpack(b.integers[3:], b.numbers[costs+ended:], live)
	return true
}

// keptOutcomes fills the outcomes from the query's store, and returns their probabilities.
func (o *Operator) keptOutcomes(q *Query, d problem.Decision) ([]float64, error) {
	if kept := q.Store.find(d); kept != nil {
		return kept.probabilities(), o.replay(q, kept)
	}
	if q.Store.open() {
		r, err := o.record(q, d)
		if r != nil || err != nil {
			return o.weights, err
		}
	} else if err := o.draw(q, d, nil); err != nil {
		return nil, err
	}
	return o.normalised(), nil
}

// record draws the outcomes under a value on a mesh, and offers their places to the query's store. It returns the
// recording, or nil if some weight has underflowed. That is left as it was drawn.
func (o *Operator) record(q *Query, d problem.Decision) (*record, error) {
	r := &o.placing
	r.reset()
	err := o.draw(q, d, func(b *transition.Block) { r.addPlaces(b, &o.room.places) })
	if least, _, _ := vec.Range(o.weights); err != nil || least < leastWeight {
		return nil, err
	}
	normalise(o.weights)
	r.numbers, r.count = append(r.numbers, o.weights...), int32(len(o.weights))
	if q.Store.places(q.Value) {
		q.Store.keep(r, d, o.Summary)
	}
	return r, nil
}

// replay fills the outcomes from a record of places.
func (o *Operator) replay(q *Query, r *record) error {
	discount, value := o.Problem.Discount, q.Value.(Gridded)
	o.outcomes = resize(o.outcomes, int(r.count))
	rest := o.outcomes
	for b := (blockReader{integers: r.integers, numbers: r.numbers}); b.next(&o.unpacked); {
		block := rest[:b.live+len(b.ends)]
		rest = rest[len(block):]
		value.at(&o.unpacked, block[:b.live], &o.room)
		copy(block[b.live:], b.ends)
		if len(b.costs) == 1 {
			vec.Combine(block, block, 0, []float64{discount}, b.costs[0])
		} else {
			for j, cost := range b.costs[:len(block)] {
				block[j] = cost + float64(discount*block[j])
			}
		}
		charge(block[:b.live], q.Toll)
	}
	o.Summary = r.summary()
	return o.account(q, r.decision)
}

// Slopes returns the risk of a decision under a value on a mesh. It adds to a row how much that risk rises with the
// value at each node, before the discount.
func (o *Operator) Slopes(q *Query, d problem.Decision, row *mesh.Row) (risk float64, err error) {
	var r *record
	if q.Store.places(q.Value) {
		r = q.Store.find(d)
	}
	if r != nil {
		err = o.replay(q, r)
	} else {
		r, err = o.record(q, d)
	}
	if err != nil {
		return 0, err
	}
	var weights []float64
	if r != nil {
		weights = r.probabilities()
	} else {
		r, weights = &o.placing, o.weights
		raiseAndNormalise(weights)
	}
	risk, err = o.riskOf(o.outcomes, weights, q, d)
	if err != nil || o.forbidden {
		return risk, err
	}
	o.tilted = resize(o.tilted, len(weights))
	o.measure.gradient(o.outcomes, weights, o.tilted)
	rest := o.tilted
	for b := (blockReader{integers: r.integers, numbers: r.numbers}); b.next(&o.unpacked); {
		row.Spread(&o.unpacked, rest)
		rest = rest[b.live+len(b.ends):]
	}
	return risk, nil
}

// charge adds a toll to some outcomes.
func charge(outcomes []float64, toll float64) {
	if toll != 0 {
		vec.Combine(outcomes, outcomes, 0, []float64{1}, toll)
	}
}
