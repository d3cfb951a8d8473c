package fitting_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/fitting"
)

func pointerTo(family approx.Family) approx.Family {
	pointer := reflect.New(reflect.TypeOf(family))
	pointer.Elem().Set(reflect.ValueOf(family))
	return pointer.Interface().(approx.Family)
}

var everyFamily = []approx.Family{
	own, ends, approx.Polynomial{}, approx.Kernel{}, approx.Network{Steps: 2},
	approx.Multilinear{Cells: []int{3}}, approx.PiecewiseConstant{Cells: []int{3}},
}

func TestAPointerToAFamilyIsThatFamily(t *testing.T) {
	throughPointer := ends
	throughPointer.Family = pointerTo(ends.Family)
	pairs := [][2]approx.Family{{ends, &throughPointer}}
	for _, family := range everyFamily {
		pairs = append(pairs, [2]approx.Family{family, pointerTo(family)})
	}
	low, high := []float64{0, 0}, []float64{1, 1}
	for _, target := range []func([]float64) float64{smooth, func([]float64) float64 { return 2 }} {
		points, targets := scatter(1, 60, 2, target)
		for _, pair := range pairs {
			var results [2]string
			for i, family := range pair {
				data := check.Must(json.Marshal(check.Must(fit(family, points, targets, fitting.Settings{}))))
				value := check.Must(check.Must(fitting.Decode(data, 2, family)).At(points[0]))
				results[i] = fmt.Sprint(family, string(data), value, check.Must(fitting.Nodes(family, low, high)))
			}
			if results[0] != results[1] {
				t.Errorf("by value: %s\nby pointer: %s", results[0], results[1])
			}
		}
	}
}

func TestANilPointerIsAnError(t *testing.T) {
	points, targets := scatter(1, 60, 2, smooth)
	for _, family := range everyFamily {
		none := reflect.Zero(reflect.PointerTo(reflect.TypeOf(family))).Interface().(approx.Family)
		_, err := fitting.NewFitter(none, points, fitting.Settings{})
		check.Error(t, err, "is a nil *approx.")
		_, err = fitting.Nodes(none, []float64{0}, []float64{1})
		check.Error(t, err, "is a nil *approx.")
		_, err = fitting.Decode([]byte(`{"kind":"constant","inputs":1,"weights":[1]}`), 1, none)
		check.Error(t, err, "is a nil *approx.")
		mapped := ends
		mapped.Family = none
		_, err = fit(mapped, points, targets, fitting.Settings{})
		check.Error(t, err, "is a nil *approx.", "Mapped.Family")
	}
	_, err := new(fitting.Function).At(nil)
	check.Error(t, err, "empty")
}

func BenchmarkNetwork(b *testing.B) {
	for _, inputs := range []int{5, 50} {
		points, targets := scatter(1, 4000, inputs, smooth)
		b.Run(fmt.Sprint(inputs, "-inputs"), func(b *testing.B) {
			for b.Loop() {
				check.Must(fit(approx.Network{}, points, targets, fitting.Settings{}))
			}
		})
	}
}
