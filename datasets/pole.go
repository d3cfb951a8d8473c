package datasets

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Pole is the balancing of a pole on a cart, by pushing the cart left or right. Steps are free. It ends with
// value 1 when the cart leaves its track or the pole leans by 12 degrees. The discount is "gamma" (0.99).
func Pole(set Set) (riskavi.Model, error) {
	known := parameters{"gamma": discount(0.99)}
	return build("pole", known, set, pole)
}

func pole(p Set) riskavi.Model {
	const track, lean, tick = 2.4, 0.2095, 0.02
	return riskavi.Model{
		State: []riskavi.Variable{
			riskavi.Real("position", -track, track), riskavi.Real("speed", math.Inf(-1), math.Inf(1)),
			riskavi.Real("angle", -lean, lean), riskavi.Real("spin", math.Inf(-1), math.Inf(1)),
		},
		Actions:  []string{"left", "right"},
		Start:    []float64{0, 0, 0.02, 0},
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			speed, spin := t.State[1], t.State[3]
			sin, cos := math.Sincos(t.State[2])
			push := (20*float64(t.Action) - 10 + 0.05*spin*spin*sin) / 1.1
			turning := (9.8*sin - push*cos) / (0.5 * (4.0/3 - 0.1*cos*cos/1.1))
			for i, rate := range [...]float64{speed, push - 0.05*cos/1.1*turning, spin, turning} {
				t.Next[i] += tick * rate
			}
			if math.Abs(t.Next[0]) > track || math.Abs(t.Next[2]) > lean {
				t.End(1)
			}
			return 0
		},
	}
}
