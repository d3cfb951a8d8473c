package records

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/riskavi/go-riskavi/datasets/records/internal/survival"
	"github.com/riskavi/go-riskavi/export/table"
)

// A lifetime is what was seen of one unit's life, and the block with which it is resampled.
type lifetime struct {
	survival.Life
	block int16
}

func (c Columns) checkLifetimes() error {
	if c.Period+c.Until+c.Action+c.BlankAction+c.Cost != "" || len(c.State) > 0 || c.Limit != nil {
		return errors.New("with Columns.Lifetime a row is a unit and its age is the state, so give none of Columns.Period, " +
			"Columns.State, Columns.Until, Columns.Action, Columns.Cost and Columns.Limit")
	}
	if !c.marksFailures() {
		return errors.New("nothing says which units failed; give Columns.Fails, or Columns.EndsInFailure if all did")
	}
	return nil
}

// readLifetimes reads a table with a row for each unit. Each row is one trial, of a whole life.
func (l *Log) readLifetimes(t *table.Table, units []string) error {
	c := l.columns
	ages, errAges := t.Floats(c.Lifetime)
	entries, errEntries := make([]float64, t.Len()), error(nil)
	if c.Entry != "" {
		entries, errEntries = t.Floats(c.Entry)
	}
	fails, errFails := l.marks(t, cmp.Or(c.Fails, c.Failed))
	if err := cmp.Or(errAges, errEntries, errFails); err != nil {
		return err
	}

	l.columns.State, l.levels, l.actions = []string{c.Lifetime}, make([][]string, 1), []string{keep}
	l.periods.Numbers = ages
	for i, age := range ages {
		r := &record{row: i + 1, unit: cmp.Or(units[i], fmt.Sprint(i+1)), action: keep, state: ages[i : i+1]}
		r.fails, r.block = fails[i] || c.EndsInFailure, int16(len(l.rows)%mostBlocks)
		switch entry := entries[i]; {
		case math.IsNaN(age):
			l.omit(r, noValue, c.Lifetime)
		case math.IsNaN(entry):
			l.omit(r, noValue, c.Entry)
		case entry < 0 || age < entry || math.IsInf(age, 0):
			return fmt.Errorf("data row %d: a unit cannot be watched from the age %v to the age %v", r.row, entry, age)
		case age == entry && !r.fails:
			l.omit(r, unwatched, "")
		default:
			l.rows, l.trials = append(l.rows, r), append(l.trials, trial{r, r.fails, r.block})
			l.lives = append(l.lives, lifetime{survival.Life{Entry: entry, Age: age, Failed: r.fails}, r.block})
		}
	}
	if failures(l.trials) == 0 || l.oldest() == 0 {
		return errors.New("no unit is seen to run and then fail, so nothing tells how long units last")
	}

	l.chooseAgePeriod()
	start := &record{action: keep, state: []float64{0}}
	l.moves = []move{{from: start, to: &record{state: []float64{l.duration}}}} // all that an age can do
	return nil
}

func (l *Log) oldest() float64 {
	oldest := 0.0
	for _, life := range l.lives {
		oldest = max(oldest, life.Age)
	}
	return oldest
}

// chooseAgePeriod takes a round period of which nine lives in ten have under 50 to 125. The best age
// is then found to a per cent or two of a life, and the cost is flat around it.
func (l *Log) chooseAgePeriod() {
	const periodsInLife = 50
	ages := sampleOf(l.lives, func(life lifetime) float64 { return life.Age })
	l.duration = roundDown(max(ages.quantile(0.9), l.oldest()/100) / periodsInLife)
	l.timeWords = "unit of " + l.stateWords()[0]
	l.stepWords = fmt.Sprintf("a step of %s in %s", printed(l.duration), l.stateWords()[0])
}
