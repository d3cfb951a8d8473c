package datasets

import "github.com/riskavi/go-riskavi/riskavi"

// Queue is admission to a queue with room for "buffer" (1000). Each waiting customer costs 1 a period. With
// probability "arrival" (0.45) one comes, and turning that one away costs 30; otherwise one is served. The
// discount is "gamma" (0.99).
func Queue(set Set) (riskavi.Model, error) {
	known := parameters{"buffer": count(1000, 1e9), "arrival": number(0.45, 0, 1), "gamma": discount(0.99)}
	return build("queue", known, set, queue)
}

func queue(p Set) riskavi.Model {
	const reject = 1
	buffer, arrival := p["buffer"], p["arrival"]
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Whole("length", 0, buffer)},
		Actions:  []string{"admit", "reject"},
		Start:    []float64{0},
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			length := t.State[0]
			switch {
			case !t.Chance(arrival):
				t.Next[0] = max(length-1, 0)
			case t.Action == reject || length == buffer:
				return length + 30
			default:
				t.Next[0] = length + 1
			}
			return length
		},
	}
}
