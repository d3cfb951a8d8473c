package datasets

import (
	"math"

	"github.com/riskavi/go-riskavi/riskavi"
)

// Car is the mountain car, which is too weak to climb its hill without a run up. Each step costs 1 until it
// reaches the top. The discount is "gamma" (0.99).
func Car(set Set) (riskavi.Model, error) {
	known := parameters{"gamma": discount(0.99)}
	return build("car", known, set, car)
}

func car(p Set) riskavi.Model {
	const wall, top, fastest = -1.2, 0.5, 0.07
	return riskavi.Model{
		State:    []riskavi.Variable{riskavi.Real("position", wall, top), riskavi.Real("speed", -fastest, fastest)},
		Actions:  []string{"left", "coast", "right"},
		Start:    []float64{-0.5, 0},
		Discount: p["gamma"],
		Move: func(t *riskavi.Turn) float64 {
			speed := t.State[1] + 0.001*float64(t.Action-1) - 0.0025*math.Cos(3*t.State[0])
			speed = max(-fastest, min(speed, fastest))
			position := t.State[0] + speed
			switch {
			case position >= top:
				t.End(0)
			case position <= wall:
				position, speed = wall, 0
			}
			t.Next[0], t.Next[1] = position, speed
			return 1
		},
	}
}
