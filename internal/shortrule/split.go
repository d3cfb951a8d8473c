package shortrule

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// eachTest passes every test of a column that divides the cases to try, with the cases that it lets pass and the
// test before it did not. For a category those are all that pass.
func (f *fitter) eachTest(cases []*Case, column int, try func(t func() test, more []*Case)) {
	sorted := slices.Clone(cases)
	slices.SortFunc(sorted, func(a, b *Case) int { return cmp.Compare(b.State[column], a.State[column]) })
	category := f.State[column].Levels != nil

	for from, to := 0, 0; from < len(sorted); from = to {
		value := sorted[from].State[column]
		for to < len(sorted) && sorted[to].State[column] == value {
			to++
		}
		switch {
		case category && to-from < len(sorted):
			try(func() test { return test{column, value, true} }, sorted[from:to])
		case !category && to < len(sorted):
			below := sorted[to].State[column]
			try(func() test { return f.between(column, below, value) }, sorted[from:to])
		}
	}
}

// between returns a test that one value of a column fails and a greater one passes.
func (f *fitter) between(column int, fails, passes float64) test {
	t := test{column: column, value: roundest(fails, passes)}
	if f.State[column].Whole {
		t.value = min(math.Ceil(t.value), passes)
	}
	return t
}

// shorten rounds a threshold that lies between two cases which are very close, unless that would move it noticeably.
func (f *fitter) shorten(t *test) {
	const digits, noticeable = 4, 1e-3 // the second is a share of the coordinate's spread
	if short := Round(t.value, digits); !f.State[t.column].Whole && math.Abs(short-t.value) < noticeable*f.spread[t.column] {
		t.value = short
	}
}

// purestTest returns the test that leaves the least impurity. Its column is -1 if no test divides the cases.
func (f *fitter) purestTest(cases []*Case, all *sums) test {
	// places is about how many tests of a column are tried. The alternation finds the exact threshold later.
	const places = 64

	best, least := test{column: -1}, math.Inf(1)
	for column, c := range f.State {
		yes, waiting := f.sumsOf(nil), len(cases)
		f.eachTest(cases, column, func(t func() test, more []*Case) {
			if c.Levels != nil {
				yes, waiting = f.sumsOf(nil), len(cases)
			}
			yes.add(more)
			if waiting += len(more); f.Controls != nil && waiting*places < len(cases) {
				return
			}
			waiting = 0
			if impurity := yes.impurity() + all.less(yes).impurity(); impurity < least {
				best, least = t(), impurity
			}
		})
	}
	return best
}

// gainfulTest returns the test whose passing cases have the largest sum of gains. It keeps the present one in a tie.
func (f *fitter) gainfulTest(cases []*Case, gains map[*Case]float64, present test) test {
	const rounding = 1e-12 // weights sum to 1, and losses are about 1

	best, most := present, rounding
	for _, c := range cases {
		if present.passes(c.State) {
			most += gains[c]
		}
	}
	for column, c := range f.State {
		gain := 0.0
		f.eachTest(cases, column, func(t func() test, more []*Case) {
			if c.Levels != nil {
				gain = 0
			}
			for _, passing := range more {
				gain += gains[passing]
			}
			if gain > most {
				best, most = t(), gain+rounding
			}
		})
	}
	return best
}

// roundest returns the number of fewest digits that is above low and at most high, near their middle.
func roundest(low, high float64) float64 {
	if low < 0 && high >= 0 {
		return 0
	}
	for digits := 1; digits < 17; digits++ {
		for _, near := range []float64{low/2 + high/2, high} {
			if x := Round(near, digits); x > low && x <= high {
				return x
			}
		}
	}
	return high
}

// Round returns x to so many significant digits.
func Round(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return rounded
}
