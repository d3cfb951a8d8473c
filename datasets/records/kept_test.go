package records_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// These tests are of logs as they are really kept. Each must give what its tidy twin does.

func TestSpellsGiveTheRuleOfTheirPeriods(t *testing.T) {
	rows := grades.table(1)
	want := learned(t, rows, grades.columns(), grades.options(-1))
	day := func(n int64) any { return time.Date(2020, 1, 1+int(n), 0, 0, 0, 0, time.UTC).Format("02.01.2006") }
	for name, times := range map[string]func(start, stop int64) (any, any){
		"numbers":   func(start, stop int64) (any, any) { return start, stop },
		"dates":     func(start, stop int64) (any, any) { return day(start), day(stop) },
		"inclusive": func(start, stop int64) (any, any) { return start, stop - 1 },
	} {
		spells, start := table.New("unit", "start", "stop", "x", "fails"), int64(0)
		for i := range rows.Len() {
			row := rows.Row(i)
			if stop := row[atPeriod].(int64) + 1; row[atFails] == true || rows.Row(i + 1)[atState] != row[atState] {
				from, to := times(start, stop)
				spells.Add(row[atUnit], from, to, row[atState], row[atFails])
				if start = stop; row[atFails] == true {
					start = 0
				}
			}
		}
		columns := records.Columns{Unit: "unit", Period: "start", Until: "stop", State: []string{"x"}, Fails: "fails"}
		got := learned(t, spells, columns, grades.options(-1))
		check.Near(t, name, figure(got, "value"), figure(want, "value"), 1e-9)
		check.Near(t, name, figure(got, "modelled"), figure(want, "modelled"), 1e-3)

		columns.Unit = ""
		_, err := records.NewLog(spells, columns)
		check.Error(t, err, "overlap")
	}
}

func TestALimitEndsALifeThoughLoggingGoesOn(t *testing.T) {
	log, random := table.New("unit", "period", "x", "past", "fails"), rand.New(rand.NewPCG(1, 1))
	tidy := table.New(log.Names()...)
	for unit := range 30 {
		x, down := 0.0, false
		for period := range 45 { // some units last longer
			next := x + 0.25 + 0.4*random.NormFloat64()
			row := []any{unit, period, -x, x > 10, next > 10 && period < 44}
			if log.Add(row...); !down {
				tidy.Add(row...)
			}
			x, down = next, down || next > 10
		}
	}

	columns := records.Columns{Unit: "unit", Period: "period", State: []string{"x"}}
	marked, limited, flickering := columns, columns, columns
	marked.Fails, limited.Limit, flickering.Failed = "fails", price(-10), "past"
	want := learned(t, tidy, marked, priced(0.99, -1))
	for _, columns := range []records.Columns{limited, flickering} {
		got := learned(t, log, columns, priced(0.99, -1))
		lost := func(r *records.Rule) float64 { return check.Must(r.Details.Floats("failures"))[0] }
		check.Near(t, "failures nearest the limit", lost(got), lost(want), 0)
		check.Near(t, "value", figure(got, "value")/figure(want, "value"), 1, 0.1)
		check.Near(t, "running to failure", figure(got, "unattended")/figure(want, "unattended"), 1, 0.1)
	}
}

func TestNewSaysWhereUnitsStart(t *testing.T) {
	late := edited(with(threshold, func(w *world) { w.units = 200 }).table(1), func(_ int, row []any) []any {
		if row[atState].(float64) < 4 {
			return nil
		}
		return row
	})
	options := threshold.options(-1)
	options.New = []any{0}
	check.Near(t, "value", figure(learned(t, late, threshold.columns(), options), "value"), 5.447, 0.4)

	for want, given := range map[string][]any{"a value for each": {0, 1}, "no value of column": {"worn"}} {
		options.New = given
		_, err := records.Learn(t.Context(), check.Must(records.NewLog(late, threshold.columns())), risk.Mean(), options)
		check.Error(t, err, want)
	}
}

func TestAMisspeltActionNeverWins(t *testing.T) {
	w := with(grades, func(w *world) { w.units, w.periods, w.habit = 20, 100, 4 })
	clean := w.table(1)
	want := learned(t, clean, w.columns(), w.options(-1))
	for name, rows := range map[string]int{"Keep": 1, " ｋeep": 500, "kep": 1, "leave": 14} {
		left := rows
		misspelt := edited(clean, func(i int, row []any) []any {
			if left > 0 && i+1 < clean.Len() && row[atState] == "new" && clean.Row(i + 1)[atState] == "new" {
				row[atAction], left = name, left-1 // so it seems to stop all wear
			}
			return row
		})
		got := learned(t, misspelt, w.columns(), w.options(-1))
		check.Near(t, name, figure(got, "value")/figure(want, "value"), 1, 0.05)

		model, _, err := records.Count(check.Must(records.NewLog(misspelt, w.columns())), records.Options{Discount: 0.9})
		check.OK(err)
		if slices.Contains(model.Actions(), name) || got.Table.Where("action", name).Len() > 0 {
			t.Errorf("%q is on offer", name)
		}
	}
}

func TestWildReadingsAreLeftOutAndNoOthers(t *testing.T) {
	clean := threshold.table(1)
	check.Property(t, func(t *rapid.T) {
		wild := rapid.SampledFrom([]float64{-999, 9999, 1e9}).Draw(t, "reading")
		every, length := rapid.IntRange(20, 200).Draw(t, "every"), rapid.IntRange(1, 3).Draw(t, "length")
		var want []float64
		dirty := edited(clean, func(i int, row []any) []any {
			if i%every < length {
				row[atState], want = wild, append(want, float64(i+1))
			}
			return row
		})
		left := check.Must(records.NewLog(dirty, threshold.columns())).LeftOut()
		if got := check.Must(left.Where("reason", `column "x" is far from all other readings`).Floats("row")); !slices.Equal(got, want) {
			t.Fatalf("left out the rows %v, want %v", got, want)
		}
	})
}

func TestWhatCannotBePricedIsRefused(t *testing.T) {
	w := with(rare, func(w *world) { w.habit, w.running = 16, func([]float64) float64 { return 1 } })
	_, err := records.Learn(t.Context(), check.Must(records.NewLog(w.table(1), w.columns())), risk.Mean(),
		records.LearnOptions{Discount: 0.9})
	check.Error(t, err, "charges nothing extra", "FailureCost")

	// Each unit's dearest period is its last, but only because the cost grows with wear.
	worn := with(threshold, func(w *world) {
		w.units, w.periods, w.habit, w.running = 10, 200, 30, func(x []float64) float64 { return x[0] }
	})
	_, err = records.Learn(t.Context(), check.Must(records.NewLog(worn.table(1), worn.columns())), risk.Mean(),
		records.LearnOptions{Discount: 0.9, ReplaceCost: price(1)})
	check.Error(t, err, "charges nothing extra")

	unreached := threshold.columns()
	unreached.EndsInFailure, unreached.Limit = false, price(50)
	_, err = records.Learn(t.Context(), check.Must(records.NewLog(threshold.table(1), unreached)), risk.Mean(), priced(0.9, -1))
	check.Error(t, err, "no unit passes", "50")

	blanks := edited(w.table(1), func(i int, row []any) []any {
		if i%3 == 0 {
			row[atCost] = nil
		}
		return row
	})
	_, err = records.NewLog(blanks, w.columns())
	check.Error(t, err, `"cost" is empty`, "write 0", "DropBlankCosts")

	_, err = records.NewLog(edited(blanks, func(_ int, row []any) []any {
		row[atCost] = nil
		return row
	}), w.columns())
	check.Error(t, err, `"cost" has no value`)
}

func TestAMonthlyLogIsDescribedInMonths(t *testing.T) {
	for want, step := range map[string][3]int{"1 month": {0, 1, 0}, "3 months": {0, 3, 0}, "1 year": {1, 0, 0}, "28 days": {0, 0, 28}} {
		log := table.New("unit", "date", "age")
		for i := range 150 {
			k := i % 30
			log.Add(i/30, time.Date(2000+k*step[0], time.Month(1+k*step[1]), 1+k*step[2], 0, 0, 0, 0, time.UTC).Format(time.DateOnly), k)
		}
		columns := records.Columns{Unit: "unit", Period: "date", State: []string{"age"}, EndsInFailure: true}
		check.Error(t, warnings(learned(t, log, columns, priced(0.9, -1)).Findings), "a period is "+want)
	}
}

// sensorLives have a reading that is flat and noisy, and climbs towards the end. It is far from Markov.
func sensorLives(seed uint64, units int, noise float64) [][]float64 {
	lives, random := make([][]float64, units), rand.New(rand.NewPCG(seed, 1))
	for unit := range lives {
		for left := 60 + random.IntN(60); left >= 0; left-- {
			lives[unit] = append(lives[unit], 5*math.Exp(-float64(left)/15)+noise*random.NormFloat64())
		}
	}
	return lives
}

// sensorLog stops watching one unit in three at a time that has nothing to do with its state.
func sensorLog(lives [][]float64) (*table.Table, records.Columns) {
	log := table.New("unit", "period", "x", "fails")
	for unit, life := range lives {
		for period, x := range life {
			if unit%3 > 0 || period < 10+unit*37%100 {
				log.Add(unit, period, x, period == len(life)-1)
			}
		}
	}
	return log, records.Columns{Unit: "unit", Period: "period", State: []string{"x"}, Fails: "fails"}
}

// sensorCost plays a rule on lives one after another, and adds up what is paid.
func sensorCost(lives [][]float64, discount float64, replaces func(readings []float64) bool) float64 {
	total, fleets, worth := 0.0, 0.0, 0.0
	for _, life := range lives {
		if worth < 1e-3 {
			fleets, worth = fleets+1, 1
		}
		for period := range life {
			if period > 0 && replaces(life[:period+1]) {
				total += worth
				break
			}
			if period == len(life)-1 {
				total += 10 * worth
			}
			worth *= discount
		}
	}
	return total / fleets
}

func TestTheValueOfARuleOnANoisySensorHoldsOnFreshLives(t *testing.T) {
	const discount, noise = 0.99, 1.5
	log, columns := sensorLog(sensorLives(1, 600, noise))
	rule, fresh := learned(t, log, columns, priced(discount, -1)), sensorLives(2, 3000, noise)
	level, window := figure(rule, "threshold"), int(figure(rule, "smoothed_readings"))
	smoothedLevel := figure(rule, "smoothed_threshold")
	for quantity, replaces := range map[string]func([]float64) bool{
		"value":      func(x []float64) bool { return x[len(x)-1] >= level },
		"unattended": func([]float64) bool { return false },
		"smoothed_value": func(x []float64) bool {
			return len(x) >= window && slices.Sorted(slices.Values(x[len(x)-window:]))[window/2] >= smoothedLevel
		},
	} {
		check.Near(t, quantity, figure(rule, quantity)/sensorCost(fresh, discount, replaces), 1, 0.15)
	}
	if rule.Warnings != nil || !strings.HasPrefix(rule.Sentence, fmt.Sprintf("If the median of the last %d readings of x >= ", window)) {
		t.Errorf("%s The warnings are %q", rule.Sentence, rule.Warnings)
	}
	for column, want := range map[string]float64{"action": level, "smoothed_action": smoothedLevel} {
		check.Near(t, column, check.Must(rule.Table.Where(column, "replace").Floats("x"))[0], want, 0)
	}
}

// A median only delays readings that never fall, so it can look cheaper only by luck.
func TestWearWithNoNoiseIsNeverSmoothed(t *testing.T) {
	for seed := range uint64(10) {
		for _, w := range []world{threshold, with(rare, func(w *world) { w.habit, w.units = 16, 12 })} {
			if rule := w.learn(t, seed, risk.Mean(), -1); strings.Contains(rule.Sentence, "median") {
				t.Errorf("seed %d: %s", seed, rule.Sentence)
			}
		}
	}
}

func TestUnderRiskTheReplaySaysWhetherTheModelHolds(t *testing.T) {
	under := func(log *table.Table, columns records.Columns) *records.Rule {
		return check.Must(records.Learn(t.Context(), check.Must(records.NewLog(log, columns)), risk.CVaR(0.3), priced(0.99, -1)))
	}
	check.Error(t, warnings(under(sensorLog(sensorLives(1, 120, 0.9))).Warnings), "cannot be trusted")

	sound := under(threshold.table(1), threshold.columns())
	check.Near(t, "replayed", figure(sound, "replayed")/figure(sound, "modelled"), 1, 0.1)
	if sound.Warnings != nil || figure(sound, "value") <= figure(sound, "modelled") {
		t.Errorf("warnings %q, and\n%v", sound.Warnings, sound.Summary)
	}
}

func TestRunningToFailureIsRightThoughASensorsRecordsStopEarly(t *testing.T) {
	whole, columns := sensorLog(sensorLives(1, 120, 0.5))
	log := edited(whole, func(_ int, row []any) []any {
		if row[atPeriod].(int64) > 113 {
			return nil
		}
		return row
	})
	rule := learned(t, log, columns, priced(0.99, -1))
	check.Error(t, warnings(rule.Findings), "by a life distribution")
	never := sensorCost(sensorLives(2, 3000, 0.5), 0.99, func([]float64) bool { return false })
	check.Near(t, "running to failure", figure(rule, "unattended")/never, 1, 0.1)
}

func TestSpellingsOfAUnitAreOneUnlessTheirRowsClash(t *testing.T) {
	for second, moves := range map[int]int{3: 3, 1: 2} { // the period in which the second spelling starts
		log := table.New("unit", "period", "x")
		for i := range 2 {
			log.Add("Pump 1", 1+i, i)
			log.Add("pump\u00a01", second+i, 2+i)
		}
		columns := records.Columns{Unit: "unit", Period: "period", State: []string{"x"}}
		if got := countMoves(check.Must(records.NewLog(log, columns))); got != moves {
			t.Errorf("%d moves, want %d", got, moves)
		}
	}
}

// Two glitches in a row, and a sensor that is too noisy to show its wear until the spikes are gone.
func TestSpikesOfUnevenHeightAreLeftOut(t *testing.T) {
	lives, spiked := sensorLives(1, 30, 0.1), 0
	for _, life := range lives {
		for i, x := range []float64{9, 9.5, 9, 4, 4.5, 4} {
			life[1+i], spiked = x, spiked+1
		}
	}
	left := check.Must(records.NewLog(sensorLog(lives))).LeftOut()
	if got := left.Where("reason", `column "x" is far from all other readings`).Len(); got != spiked {
		t.Errorf("left out %d readings, want %d", got, spiked)
	}
}

func TestAGlitchDoesNotSetOffAReplacement(t *testing.T) {
	glitching := edited(threshold.table(1), func(i int, row []any) []any {
		if i%20 == 7 && row[atState].(float64) < 6 {
			row[atState] = 9999
		}
		return row
	})
	rule := learned(t, glitching, threshold.columns(), threshold.options(-1))
	check.Near(t, "value", figure(rule, "value"), figure(threshold.learn(t, 1, risk.Mean(), -1), "value"), 0.2)
	if last := rule.Table.Row(rule.Table.Len() - 1); last[0] != 9999.0 || last[1] != "keep" {
		t.Errorf("the last row is %v: %s", last, rule.Sentence)
	}
}
