package records_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

func countMoves(log *records.Log) int { return len(log.Changes()) }

func warnings(all []string) error { return errors.New(strings.Join(all, "\n")) }

// edited copies a table, and lets a function change each row. A nil row is dropped.
func edited(t *table.Table, edit func(i int, row []any) []any) *table.Table {
	out := table.New(t.Names()...)
	for i := range t.Len() {
		if row := edit(i, t.Row(i)); row != nil {
			out.Add(row...)
		}
	}
	return out
}

// The columns of a world's table.
const (
	atUnit = iota
	atPeriod
	atAction
	atCost
	atFails
	atState
)

func ExampleLog_LeftOut() {
	t := table.New("week", "wear", "work")
	for _, row := range [][]any{
		{1, 0.0, "run"}, {2, 0.4, "run"}, {3, nil, "run"}, {4, 1.3, nil}, {5, 1.9, "run"}, {8, 3.1, "run"},
		{9, 3.3, "run"},
	} {
		t.Add(row...)
	}
	log, _ := records.NewLog(t, records.Columns{Period: "week", State: []string{"wear"}, Action: "work"})
	fmt.Println(log.LeftOut().Select("row", "reason"))
	// Output:
	// row  reason
	// 2    the next row lacks a reading
	// 3    column "wear" has no value
	// 4    column "work" is blank
	// 5    a gap in the periods follows
}

func TestEveryRowStartsAMoveOrIsListedOrIsItsUnitsLast(t *testing.T) {
	w := with(threshold, func(w *world) { w.units, w.periods, w.habit = 3, 30, 8 })
	clean := w.table(1)
	check.Property(t, func(t *rapid.T) {
		holes := rapid.MapOfN(rapid.IntRange(0, clean.Len()-1), rapid.IntRange(0, atState+1), 0, 15).Draw(t, "holes")
		dirty := edited(clean, func(i int, row []any) []any {
			column, hit := holes[i]
			if hit && i%w.periods < w.periods-1 { // the last rows stay whole
				if column > atState {
					return nil
				}
				row[column] = nil
			}
			return row
		})
		columns := w.columns()
		columns.DropBlankCosts = true
		log := check.Must(records.NewLog(dirty, columns))
		listed := check.Must(log.LeftOut().Floats("row"))
		if countMoves(log)+len(listed)+w.units != dirty.Len() || len(slices.Compact(listed)) != len(listed) {
			t.Fatalf("%d rows, %d moves, and left out\n%v", dirty.Len(), countMoves(log), log.LeftOut())
		}
		if lost := clean.Len() - w.units - countMoves(log); lost > 2*len(holes) {
			t.Fatalf("%d holes cost %d moves", len(holes), lost)
		}
	})
}

func TestBlankActions(t *testing.T) {
	whole, columns := rare.table(1), rare.columns()
	blanked := edited(whole, func(_ int, row []any) []any {
		if row[atAction] == "keep" {
			row[atAction] = nil
		}
		return row
	})
	log := check.Must(records.NewLog(blanked, columns))
	_, report, err := records.Resample(log, records.Options{Discount: 0.9, FailureValue: 60})
	check.OK(err)
	lost := fmt.Sprintf("left out %d of 1200 rows", log.LeftOut().Len())
	check.Error(t, warnings(report.Warnings), lost, `column "action" is blank`, "Columns.BlankAction")
	_, err = records.Learn(t.Context(), log, risk.Mean(), rare.options(-1))
	check.Error(t, err, lost, "Columns.BlankAction")

	columns.BlankAction = "keep"
	named := check.Must(records.Learn(t.Context(), check.Must(records.NewLog(blanked, columns)), risk.Mean(),
		rare.options(-1)))
	if !sameTable(named.Table, rare.learn(t, 1, risk.Mean(), -1).Table) {
		t.Error("naming the blanks does not give the rule of the whole log")
	}
}

func sameTable(a, b *table.Table) bool {
	var first, second strings.Builder
	check.OK(errors.Join(a.WriteCSV(&first), b.WriteCSV(&second)))
	return first.String() == second.String()
}

// Each flaw must be named, and must leave the rule about as the clean log has it.
func TestFlawsAreNamedAndDoLittleHarm(t *testing.T) {
	w := with(rare, func(w *world) { w.habit, w.units = 16, 12 })
	clean := w.table(2)
	value := func(rule *records.Rule) float64 {
		value, _, _ := estimate(rule, "value")
		return value
	}
	want := value(w.learn(t, 2, risk.Mean(), -1))
	everyFiftieth := func(column int, cell any) func(int, []any) []any {
		return func(i int, row []any) []any {
			wear := row[atState].(float64)
			if i%50 == 25 && wear > 4 && wear < 6 && row[atAction] == "keep" && row[atFails] == false {
				row[column] = cell
			}
			return row
		}
	}
	for warning, edit := range map[string]func(int, []any) []any{
		`column "x" has no value`:          everyFiftieth(atState, nil),
		`column "x" is far from all other`: everyFiftieth(atState, -999),
		`the next reading is far from`:     everyFiftieth(atState, 0),
		`column "cost" has no value`:       everyFiftieth(atCost, nil),
		`column "period" has no value`:     everyFiftieth(atPeriod, nil),
		`empty was read as 0`: func(_ int, row []any) []any {
			if row[atCost] == 0.0 {
				row[atCost] = nil
			}
			return row
		},
	} {
		log := check.Must(records.NewLog(edited(clean, edit), w.columns()))
		rule := check.Must(records.Learn(t.Context(), log, risk.Mean(), w.options(-1)))
		check.Error(t, warnings(append(rule.Warnings, rule.Findings...)), warning)
		check.Near(t, warning, value(rule), want, 0.02*want)
	}

	columns, options := w.columns(), w.options(-1)
	columns.Action, columns.Cost, options.ReplaceCost = "", "", price(1)
	rule := check.Must(records.Learn(t.Context(), check.Must(records.NewLog(clean, columns)), risk.Mean(), options))
	check.Error(t, warnings(rule.Warnings), "goes back towards new")
	check.Near(t, "with unrecorded replacements", value(rule), want, 0.03*want)
}

// Were only whole moves counted, the survivals would go missing and the failures would not.
func TestMissingReadingsDoNotRaiseTheHazard(t *testing.T) {
	log := table.New("unit", "period", "load", "fails")
	for unit := range 100 {
		log.Add(unit, 0, 1, false)
		log.Add(unit, 1, 1, false)
		log.Add(unit, 2, nil, false)
		log.Add(unit, 3, 1, unit%2 == 0)
	}
	moves := check.Must(records.NewLog(log, records.Columns{Unit: "unit", Period: "period",
		State: []string{"load"}, Fails: "fails"}))
	options := records.LearnOptions{Discount: 0.5, FailureCost: price(1), ReplaceCost: price(1), Resamples: -1}
	rule := check.Must(records.Learn(t.Context(), moves, risk.Mean(), options))
	check.Near(t, "hazard", check.Must(rule.Details.Floats("hazard"))[0], 50.0/300, 1e-4)
}
