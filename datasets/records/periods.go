package records

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/vec"
)

var layouts = func() []string {
	all := []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04:05", "2006-1", "2006/1", "1/2006", "Jan 2006", "January 2006"}
	for _, date := range []string{"2006-1-2", "2006/1/2", "2.1.2006", "2/1/2006", "1/2/2006", "2-1-2006", "1-2-2006", "2/1/06", "1/2/06", "2.1.06",
		"2 Jan 2006", "2-Jan-2006", "2-Jan-06", "Jan 2, 2006", "2 January 2006", "January 2, 2006"} {
		all = append(all, date, date+" 15:04", date+" 15:04:05")
	}
	return all
}()

// readClocks returns the time of each row by one or more clocks, the finest
// first. Dates are counted in seconds, in days and in months.
func readClocks(t *table.Table, c Columns) ([][]float64, error) {
	if numbers, err := t.Floats(c.Period); err == nil {
		if i := slices.IndexFunc(numbers, func(v float64) bool { return !vec.Finite(v) }); i >= 0 {
			return nil, fmt.Errorf("data row %d: column %q has no value", i+1, c.Period)
		}
		return [][]float64{numbers}, nil
	}
	text, err := t.Strings(c.Period)
	if err != nil {
		return nil, err
	}
	dates, err := parseDates(text, c)
	if err != nil {
		return nil, err
	}
	clocks := make([][]float64, 3)
	for _, date := range dates {
		year, month, day := date.Date()
		seconds := float64(date.Unix()-dates[0].Unix()) + float64(date.Nanosecond())/1e9
		days := float64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / 86400)
		clocks[0], clocks[1], clocks[2] = append(clocks[0], seconds), append(clocks[1], days), append(clocks[2], float64(12*year+int(month)))
	}
	return clocks, nil
}

func parseDates(text []string, c Columns) (found []time.Time, err error) {
	tried, farthest := layouts, 0
	if c.DateLayout != "" {
		tried = []string{c.DateLayout}
	}
	for _, layout := range tried {
		var dates []time.Time
		for _, cell := range text {
			date, err := time.Parse(layout, cell)
			if err != nil {
				break
			}
			dates = append(dates, date)
		}
		if farthest = max(farthest, len(dates)); len(dates) < len(text) {
			continue
		}
		for i, date := range found {
			if !date.Equal(dates[i]) {
				return nil, fmt.Errorf("data row %d: the date %q is ambiguous, as its day and month could be swapped; set Columns.DateLayout", i+1, text[i])
			}
		}
		found = dates
	}
	if found == nil && len(text) > 0 {
		return nil, fmt.Errorf("data row %d: the period %.40q is neither a number nor a date like those before it; Columns.DateLayout takes other dates", farthest+1, text[farthest])
	}
	return found, nil
}

// consecutive reports, for rows in order, whether the next row is of the same
// unit and one step later. The step is the smallest that occurs, by whichever
// clock tells all periods apart and joins the most rows.
func consecutive(rows []*record, clocks [][]float64) []bool {
	best, most := make([]bool, len(rows)), 0
	for _, clock := range clocks {
		steps, least := make([]float64, len(rows)), math.Inf(1)
		for i, r := range rows {
			if steps[i] = math.NaN(); i+1 < len(rows) && rows[i+1].unit == r.unit {
				steps[i] = clock[rows[i+1].row-1] - clock[r.row-1]
				least = min(least, steps[i])
			}
		}
		follows, count := make([]bool, len(rows)), 0
		for i, step := range steps {
			// The slack is for rounded fractions, such as months as parts of a year.
			if follows[i] = step < 1.05*least; follows[i] {
				count++
			}
		}
		if least > 0 && count > most {
			best, most = follows, count
		}
	}
	return best
}
