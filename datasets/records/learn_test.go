package records_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Thirty belts were run until they broke. Nobody ever replaced one in time.
func ExampleLearn() {
	t := table.New("belt", "week", "condition")
	for belt := range 30 {
		life := slices.Concat(
			slices.Repeat([]string{"sound"}, 4+belt%5), slices.Repeat([]string{"frayed"}, 2+belt%3),
			slices.Repeat([]string{"cracked"}, 1+belt%2))
		for week, condition := range life {
			t.Add(belt, week, condition)
		}
	}
	log, _ := records.NewLog(t, records.Columns{
		Unit: "belt", Period: "week", State: []string{"condition"}, EndsInFailure: true,
	})
	replacing, failing := 1.0, 10.0
	rule, _ := records.Learn(context.Background(), log, risk.CVaR(0.5), records.LearnOptions{
		Discount: 0.95, ReplaceCost: &replacing, FailureCost: &failing,
	})
	fmt.Println(rule.Table.Select("condition", "action"))
	fmt.Println(rule.Sentence)
	fmt.Println(rule.Findings[0])
	// Output:
	// condition  action
	// sound      keep
	// frayed     keep
	// cracked    replace
	// If condition is cracked: replace. Otherwise: keep. This costs 4.67 from new, where running to failure costs 33.6.
	// 315 rows of 30 units gave 315 moves and 30 failures; a period is a step of 1
}

// fixedLives logs units that all fail at an age of 9. Each period costs 1, and the row
// that shows the failure costs 50.
func fixedLives(costName string, sign float64) (*table.Table, records.Columns) {
	t := table.New("unit", "period", "age", costName, "broken")
	for unit := range 40 {
		for age := range 10 {
			t.Add(unit, float64(age), age, sign, false)
		}
		t.Add(unit, 9.3, nil, 50*sign, true) // written down on the day, within the period
	}
	return t, records.Columns{Unit: "unit", Period: "period", State: []string{"age"}, Cost: costName, Failed: "broken"}
}

func TestFixedLivesHaveTheirClosedForms(t *testing.T) {
	const g = 0.9
	pow := func(n float64) float64 { return math.Pow(g, n) }
	running := 1 / (1 - g)
	for _, c := range []struct {
		name             string
		sign             float64
		options          records.LearnOptions
		rule, unattended float64
	}{
		{"cost", 1, records.LearnOptions{FailureCost: price(7)},
			running + 3*pow(9)/(1-pow(9)), running + (7*pow(9)+50*pow(10))/(1-pow(10))},
		{"cost", 1, records.LearnOptions{FailureValue: price(20)},
			running + 3*pow(9)/(1-pow(9)), running*(1-pow(10)) + 70*pow(10)},
		{"reward", -1, records.LearnOptions{FailureValue: price(-20)},
			running + 3*pow(9)/(1-pow(9)), running*(1-pow(10)) + 70*pow(10)},
	} {
		c.options.Discount, c.options.ReplaceCost, c.options.Resamples = g, price(3), -1
		rule := check.Must(records.Learn(t.Context(), check.Must(records.NewLog(fixedLives(c.name, c.sign))),
			risk.CVaR(0.7), c.options))
		value, _, _ := estimate(rule, "value")
		unattended, _, _ := estimate(rule, "unattended")
		threshold, _, _ := estimate(rule, "threshold")
		check.Near(t, "the rule", value, c.sign*c.rule, 1e-3)
		check.Near(t, "running to failure", unattended, c.sign*c.unattended, 1e-3)
		check.Near(t, "the age of replacement", threshold, 9, 0)
		if rule.Warnings != nil || rule.Table.Metadata["method"] != "counting" {
			t.Errorf("by %s, with warnings %q", rule.Table.Metadata["method"], rule.Warnings)
		}
	}
}

func TestTheCostOnAFailuresRowCountsInModels(t *testing.T) {
	log, options := check.Must(records.NewLog(fixedLives("cost", 1))), records.Options{Discount: 0.9}
	counted, report, err := records.Count(log, options)
	check.OK(err)
	solution := check.Must(finite.Solve(t.Context(), counted, risk.Mean(), 0.9, finite.Options{}))
	check.Near(t, "counted", check.Must(solution.Value("9")), 1+0.9*50, 1e-6)
	if report.Warnings != nil {
		t.Errorf("warnings %q", report.Warnings)
	}
	resampled, _, err := records.Resample(log, options)
	check.OK(err)
	stepper := check.Must(riskavi.NewStepper(resampled, riskavi.StepOptions{}))
	cost := check.Must(stepper.Backup(risk.Mean(), func([]float64) float64 { return 0 }, []float64{9}, 0))
	check.Near(t, "resampled", cost, 1+0.9*50, 1e-6)
}

// With names and no failures, Learn's model is that of plain counts.
func TestLearnAgreesWithCount(t *testing.T) {
	check.Property(t, func(t *rapid.T) {
		log := table.New("day", "place", "action", "cost")
		places, actions := []string{"north", "east", "west"}, []string{"left", "right"}
		day := 0
		for _, place := range places { // every action leads from every place to every other
			for _, action := range actions {
				for _, next := range places {
					for range rapid.IntRange(2, 3).Draw(t, "times") {
						log.Add(day, place, action, rapid.IntRange(0, 9).Draw(t, "cost"))
						log.Add(day+1, next, action, 0)
						day += 4 + day%3
					}
				}
			}
		}
		moves := check.Must(records.NewLog(log,
			records.Columns{Period: "day", State: []string{"place"}, Action: "action", Cost: "cost"}))
		model, _, err := records.Count(moves, records.Options{})
		check.OK(err)
		want := check.Must(finite.Solve(t.Context(), model, risk.CVaR(0.6), 0.8, finite.Options{}))
		rule := check.Must(records.Learn(t.Context(), moves, risk.CVaR(0.6),
			records.LearnOptions{Discount: 0.8, Resamples: -1}))
		for i := range rule.Table.Len() {
			row := rule.Table.Row(i)
			if value := check.Must(want.Value(row[0])); math.Abs(row[2].(float64)-value) > 1e-3 {
				t.Fatalf("%v, want the value %v", row, value)
			}
		}
	})
}

func TestTheRuleDoesNotDependOnUnitsOfMeasure(t *testing.T) {
	want := threshold.learn(t, 3, risk.Mean(), -1)
	wantValue, _, _ := estimate(want, "value")
	wantThreshold, _, _ := estimate(want, "threshold")
	for _, scale := range []float64{1e-6, -250} { // the second is a thickness that falls
		scaled := edited(threshold.table(3), func(_ int, row []any) []any {
			row[atState] = scale * (row[atState].(float64) - 40)
			return row
		})
		log := check.Must(records.NewLog(scaled, threshold.columns()))
		rule := check.Must(records.Learn(t.Context(), log, risk.Mean(), threshold.options(-1)))
		value, _, _ := estimate(rule, "value")
		at, _, _ := estimate(rule, "threshold")
		check.Near(t, "value", value, wantValue, 0.005*wantValue)
		check.Near(t, "threshold", at/scale+40, wantThreshold, 0.1)
	}
}

func TestAReplacementIsOfferedEarlierThanItWasEverMade(t *testing.T) {
	late := with(rare, func(w *world) { w.habit, w.units = 16, 12 }) // never below 8
	at, _, _ := estimate(late.learn(t, 1, risk.Mean(), -1), "threshold")
	check.Near(t, "threshold", at, 5.25, 0.8)
}

func TestRecordsThatBeginInMidLife(t *testing.T) {
	truncated := edited(threshold.table(1), func(_ int, row []any) []any {
		if row[atPeriod].(int64) <= row[atUnit].(int64)%14 {
			return nil
		}
		return row
	})
	log := check.Must(records.NewLog(truncated, threshold.columns()))
	rule := check.Must(records.Learn(t.Context(), log, risk.Mean(), threshold.options(-1)))
	check.Error(t, warnings(rule.Warnings), "no unit is seen to start as new")
	value, _, _ := estimate(rule, "value")
	check.Near(t, "value", value, 5.41, 0.6)
}

func TestDoubtfulRulesSayWhy(t *testing.T) {
	ownRates := edited(threshold.table(1), func(_ int, row []any) []any {
		row[atState] = row[atState].(float64) + float64(row[atUnit].(int64)%4*row[atPeriod].(int64))/2
		return row
	})
	cheapFailures := with(rare, func(w *world) { w.failure, w.habit, w.units = 1.5, 7, 40 })
	for want, c := range map[string]struct {
		world
		log     *table.Table
		measure risk.Measure
	}{
		"rests on":                     {rare, rare.table(2), risk.Mean()},
		"foretells the next":           {threshold, ownRates.Head(60), risk.Mean()}, // too few lives to replay
		"a tail that holds only":       {grades, grades.table(1), risk.CVaR(0.999)},
		`takes "keep" only in the`:     {cheapFailures, cheapFailures.table(1), risk.Mean()},
		"takes failing to be impossib": {rare, with(rare, func(w *world) { w.habit = 3 }).table(1), risk.Mean()},
	} {
		log := check.Must(records.NewLog(c.log, c.columns()))
		check.Error(t, warnings(check.Must(records.Learn(t.Context(), log, c.measure, c.options(-1))).Warnings), want)
	}
}

func TestResamplesGiveTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	log := check.Must(records.NewLog(rare.table(1), rare.columns()))
	details := func(workers int, seed uint64) *table.Table {
		options := rare.options(6)
		options.Workers, options.Seed = workers, seed
		return check.Must(records.Learn(t.Context(), log, risk.Mean(), options)).Details
	}
	if one := details(1, 1); !sameTable(one, details(3, 1)) || sameTable(one, details(1, 2)) {
		t.Error("the resamples must depend on the seed, and on nothing else")
	}
}

// Any log at all gives an error or a table of finite values.
func TestOddLogsNeverPanic(t *testing.T) {
	check.Property(t, func(t *rapid.T) {
		log := table.New("unit", "period", "value", "kind", "action", "cost", "mark")
		reading := rapid.SampledFrom([]any{nil, 0.0, 0.0, 1.0, 2.0, 2.5, -3.0, 1e-300, 1e9})
		for i := range rapid.IntRange(1, 60).Draw(t, "rows") {
			log.Add(i/rapid.IntRange(9, 10).Draw(t, "unit"), i, reading.Draw(t, "value"),
				rapid.SampledFrom([]any{"a", "a", "b", "c", nil}).Draw(t, "kind"),
				rapid.SampledFrom([]any{"keep", "keep", "replace", "mend", nil}).Draw(t, "action"),
				reading.Draw(t, "cost"), rapid.IntRange(0, 5).Draw(t, "mark") == 5)
		}
		columns := records.Columns{
			Unit: "unit", Period: "period", Cost: "cost", DropBlankCosts: true,
			Action: rapid.SampledFrom([]string{"", "action"}).Draw(t, "actions"),
			State:  rapid.SampledFrom([][]string{{"value"}, {"kind"}, {"kind", "value"}, {"period"}}).Draw(t, "state"),
		}
		options := records.LearnOptions{Discount: 0.6, ReplaceCost: price(1), FailureCost: price(5), Resamples: 1}
		switch rapid.IntRange(0, 6).Draw(t, "failures") {
		case 2:
			columns.Limit = price(rapid.SampledFrom([]float64{0, 1.5, -1}).Draw(t, "limit"))
		case 3:
			columns = records.Columns{Lifetime: columns.State[0], Fails: "mark"}
			columns.Entry = rapid.SampledFrom([]string{"", "unit"}).Draw(t, "entry")
		case 4:
			columns.Until, columns.Fails = "period", "mark"
		case 5:
			columns.Action, columns.Cost, columns.Fails = "", "", "mark"
		case 0:
			columns.Fails = "mark"
		case 1:
			columns.Failed, options.FailureCost, options.ReplaceCost = "mark", nil, nil
		default:
			columns.EndsInFailure = true
		}
		moves, err := records.NewLog(log, columns)
		if err != nil {
			return
		}
		rule, err := records.Learn(t.Context(), moves, risk.Mean(), options)
		if err != nil && (strings.Contains(err.Error(), "panic") || strings.Contains(err.Error(), "finite:")) {
			t.Fatal(err)
		}
		if err == nil && slices.ContainsFunc(check.Must(rule.Table.Floats("value")), math.IsNaN) {
			t.Fatal(rule.Table)
		}
	})
}

// With RISKAVI_LONG and -v, this prints the coverage that docs/how-learning-works.md states.
func TestIntervalsHoldTheTruth(t *testing.T) {
	check.Slow(t)
	names, seeds := []string{"grades"}, uint64(30)
	if check.Long {
		names, seeds = append(names, "threshold", "rare", "weibull", "late operators", "shocks too"), 50
	}
	for _, name := range names {
		w := worlds()[name]
		truth, held, heldBest := w.solve(t, risk.Mean()), 0.0, 0.0
		for seed := range seeds {
			rule := w.learn(t, seed, risk.Mean(), 20) // the fewest that Learn ever chooses
			_, low, high := estimate(rule, "value")
			cost := truth.value(t, rule.Table)
			held += indicator(low <= cost && cost <= high)
			heldBest += indicator(low <= truth.best && truth.best <= high)
		}
		t.Logf("%s: of %d intervals, %v hold the rule's true cost and %v that of the best rule", name, seeds, held, heldBest)
		if held < 0.85*float64(seeds) {
			t.Errorf("%s: too few", name)
		}
	}
}

func TestTooManyColumnsAreRefusedBeforeTheMemoryIsSpent(t *testing.T) {
	for columns, limit := range map[int]string{9: "7500000 transitions", 12: "limit is 300000"} {
		names := strings.Split("abcdefghijkl"[:columns], "")
		log, random := table.New(append([]string{"period", "fails"}, names...)...), rand.New(rand.NewPCG(1, 1))
		for period := range 2000 {
			row := []any{period, random.IntN(50) == 0}
			for range names {
				row = append(row, random.NormFloat64())
			}
			log.Add(row...)
		}

		price := 1.0
		options := records.LearnOptions{Discount: 0.9, ReplaceCost: &price, FailureCost: &price}
		parsed := check.Must(records.NewLog(log, records.Columns{Period: "period", State: names, Fails: "fails"}))
		_, err := records.Learn(t.Context(), parsed, risk.Mean(), options)
		check.Error(t, err, limit, "fewer columns")
	}
}
