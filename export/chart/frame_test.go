package chart

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/riskavi/go-riskavi/datasets"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func solved(t *testing.T, m riskavi.Model) *riskavi.Solution {
	return check.Must(riskavi.Solve(t.Context(), m, risk.Mean(), riskavi.Options{}))
}

func tickLabels(a axis) string {
	var labels []string
	for _, tick := range a.ticks {
		labels = append(labels, tick.Label)
	}
	return fmt.Sprint(labels)
}

// matching pays unless the control equals the first coordinate.
func matching(control riskavi.Variable, state ...riskavi.Variable) riskavi.Model {
	return riskavi.Model{
		State: state, Controls: []riskavi.Variable{control}, Discount: 0.5, Start: make([]float64, len(state)),
		Move: func(turn *riskavi.Turn) float64 { return math.Abs(turn.Control[0] - turn.State[0]) },
	}
}

func TestCategoriesAreDrawnByName(t *testing.T) {
	grade, work := riskavi.Category("grade", "good", "worn", "bad"), riskavi.Category("work", "none", "oil", "renew")
	c := Policy(solved(t, matching(work, grade)))
	x, y := c.axes()
	got := fmt.Sprint(tickLabels(x), tickLabels(y), c.Series[0].Y, c.Series[0].Style == Points)
	if got != "[good worn bad][none oil renew][0 1 2] true" {
		t.Errorf("along one coordinate: %s", got)
	}

	h := Policy(solved(t, matching(work, grade, riskavi.Category("shift", "day", "night")))).cells
	got = fmt.Sprint(h.name, h.columns, h.rows, h.levels, len(h.values))
	if got != "work[good worn bad] [day night] [none oil renew] 6" {
		t.Errorf("over two: %s", got)
	}
	for _, cell := range h.values {
		check.Near(t, "the work for a grade", cell[2], cell[0], 0)
	}
}

func TestWholeNumbersAreNeitherSplitNorSkipped(t *testing.T) {
	c := Policy(solved(t, matching(riskavi.Whole("order", 0, 2), riskavi.Whole("stock", 0, 2))))
	x, y := c.axes()
	if tickLabels(x) != "[0 1 2]" || tickLabels(y) != "[0 1 2]" {
		t.Errorf("the ticks are %s and %s", tickLabels(x), tickLabels(y))
	}
	wide := matching(riskavi.Whole("x", 0, 9), riskavi.Whole("a", 0, 60), riskavi.Whole("b", 0, 1))
	h := Policy(solved(t, wide)).cells
	got := fmt.Sprint(len(h.columns), h.samples(), tickLabels(categoryAxis(h.columns)))
	if got != "61 [0 2 5 7 9][0 10 20 30 40 50 60]" {
		t.Errorf("the heat map has %s", got)
	}
}

func TestAContinuousControlIsACurve(t *testing.T) {
	curve := Policy(solved(t, matching(riskavi.Real("aim", 0, 1), riskavi.Real("target", 0, 1)))).Series[0]
	check.Near(t, "the last state", curve.X[200], 1, 0)
	for i, x := range curve.X {
		check.Near(t, "the control", curve.Y[i], x, 0.01)
	}
}

func TestAnEndlessCoordinateIsDrawnWhereThePolicyGoes(t *testing.T) {
	c := Policy(solved(t, check.Must(datasets.McCall(nil))))
	offers := c.Series[0].X
	if offers[0] < 0 || offers[0] > 5 || slices.Max(offers) < 45 || slices.Max(offers) > 120 {
		t.Errorf("offers run from %v to %v", offers[0], slices.Max(offers))
	}
	check.Near(t, "the reservation wage", c.Series[2].X[0], 36.157, 0.5)

	still := solved(t, matching(riskavi.Whole("aim", 0, 1), riskavi.Whole("count", 0, math.Inf(1))))
	counts := Value(still).Series[0].X
	if len(counts) < 2 || counts[0] != 0 || !drawable(slices.Max(counts), false) {
		t.Errorf("a coordinate that never moves is drawn at %v", counts)
	}
}

func TestCloseActionsAreDrawnApart(t *testing.T) {
	c := Policy(solved(t, check.Must(datasets.Queue(datasets.Set{"buffer": 300}))))
	admit, reject := c.Series[0].Y, c.Series[1].Y
	if admit[0] != 0 || reject[0] < 1 || admit[50] < 1 || reject[50] != 0 {
		t.Errorf("%s: admitting %v and %v, rejecting %v and %v", c.YLabel, admit[0], admit[50], reject[0], reject[50])
	}
	check.Near(t, "where it begins to reject", c.Series[2].X[0], 6.5, 0)
}
