package known

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

type (
	variables = []riskavi.Variable
	turn      = riskavi.Turn
	noise     = riskavi.Noise
)

var inf = math.Inf(1)

// gridCoordinates is the most real coordinates that a model may have and not be Large.
const gridCoordinates = 3

// slack is the rounding that a hard constraint forgives.
const slack = 1e-9

// A criterion says how the costs of a process are scored.
type criterion struct {
	measure  string
	discount float64
	horizon  int
	average  bool
}

var (
	meanPerPeriod = criterion{measure: "mean", discount: 1, average: true}
	meanToTheEnd  = criterion{measure: "mean", discount: 1}
)

func discounted(measure string, discount float64) criterion {
	return criterion{measure: measure, discount: discount}
}

func over(horizon int, measure string) criterion {
	return criterion{measure: measure, discount: 1, horizon: horizon}
}

// pose asks the criterion's question of a model whose value is known at the start alone.
func (c criterion) pose(name string, model riskavi.Model, truth func() float64) Case {
	model.Discount, model.Horizon, model.Average = c.discount, c.horizon, c.average
	return Case{Name: name, Model: model, Measure: c.measure, Truth: truth}
}

// poseEverywhere is pose for a model whose value is known in every state.
func (c criterion) poseEverywhere(name string, model riskavi.Model, value func([]float64) float64) Case {
	posed := c.pose(name, model, func() float64 { return value(model.Start) })
	posed.Value = value
	return posed
}

// annuity is the value of paying 1 in every period of a process that does not end by itself.
func (c criterion) annuity() float64 {
	switch {
	case c.average:
		return 1
	case c.discount == 1:
		return float64(c.horizon)
	case c.horizon > 0:
		return (1 - math.Pow(c.discount, float64(c.horizon))) / (1 - c.discount)
	}
	return 1 / (1 - c.discount)
}

// entropic names entropic risk, or the mean at an aversion of 0.
func entropic(aversion float64) string {
	if aversion == 0 {
		return "mean"
	}
	return "entropic:" + strconv.FormatFloat(aversion, 'f', -1, 64)
}

// aversionOf returns the parameter of entropic risk, or 0 for any other measure.
func aversionOf(measure string) float64 {
	if aversion, ok := strings.CutPrefix(measure, "entropic:"); ok {
		return must(strconv.ParseFloat(aversion, 64))
	}
	return 0
}

// cvar names CVaR, or the mean at a level of 0.
func cvar(level float64) string {
	if level == 0 {
		return "mean"
	}
	return fmt.Sprint("cvar:", level)
}

// riskOf applies a measure to costs. Nil weights are equal.
func riskOf(measure string, costs, weights []float64) float64 {
	return must(risk.Parse(measure).Of(costs, weights))
}

// must panics on an error, which in this package is a mistake in a model or its truth.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func constant(value float64) func() float64 { return func() float64 { return value } }

func when(event bool, cost float64) float64 {
	if event {
		return cost
	}
	return 0
}

func clamp(x, low, high float64) float64 { return max(low, min(x, high)) }

func listOf[T any](length int, element func(i int) T) []T {
	list := make([]T, length)
	for i := range list {
		list[i] = element(i)
	}
	return list
}

func labels(stem string, count int) []string {
	return listOf(count, func(i int) string { return fmt.Sprint(stem, i) })
}

// reals returns numbered variables with the same limits.
func reals(stem string, count int, low, high float64) variables {
	return listOf(count, func(i int) riskavi.Variable { return riskavi.Real(fmt.Sprint(stem, i), low, high) })
}

// stateless returns a model whose one coordinate plays no part.
func stateless(move func(*turn) float64) riskavi.Model {
	return riskavi.Model{State: variables{riskavi.Whole("unused", 0, 1)}, Start: []float64{0}, Move: move}
}
