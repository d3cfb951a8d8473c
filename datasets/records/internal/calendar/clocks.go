package calendar

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const secondsInDay = 86400

// A Clock is one way to tell the time of each row of the table.
type Clock struct {
	Unit  string // empty if it is unknown
	Times []float64
}

// newClock makes a clock from the time of each row, which it asks for by index in the table.
func (col Column) newClock(unit string, timeOf func(i int) float64) Clock {
	c := Clock{unit, make([]float64, col.size())}
	for _, row := range col.Rows {
		c.Times[row] = timeOf(row)
	}
	return c
}

// Clocks returns the clocks that the column of periods may keep. The first is exact,
// and puts the rows in order.
func (col Column) Clocks() ([]Clock, error) {
	if col.Numbers != nil {
		return col.numberClocks(col.Numbers)
	}
	if counts, ok := col.labelledCounts(); ok {
		return col.numberClocks(counts)
	}
	dates, err := col.parseDates()
	if err != nil {
		return nil, err
	}
	return col.dateClocks(dates), nil
}

// dateClocks counts in seconds, and by the calendar of each date's own time zone.
func (col Column) dateClocks(dates []time.Time) []Clock {
	var origin int64
	if len(col.Rows) > 0 {
		origin = dates[col.Rows[0]].Unix()
	}
	seconds := col.newClock("second", func(i int) float64 {
		return float64(dates[i].Unix()-origin) + float64(dates[i].Nanosecond())/1e9
	})
	days := col.newClock("day", func(i int) float64 { return math.Floor(localDays(dates[i])) })
	const mondayBefore1970 = -3
	weeks := col.newClock("week", func(i int) float64 { return math.Floor((days.Times[i] - mondayBefore1970) / 7) })
	months := col.newClock("month", func(i int) float64 {
		year, month, _ := dates[i].Date()
		return float64(12*year + int(month))
	})
	quarters := col.newClock("quarter", func(i int) float64 { return math.Floor((months.Times[i] - 1) / 3) })
	years := col.newClock("year", func(i int) float64 { return math.Floor((months.Times[i] - 1) / 12) })
	return append([]Clock{seconds, days, weeks, months, quarters, years}, col.workingDays(days)...)
}

// localDays counts the days since 1970 on the clocks of a date's own time zone.
func localDays(date time.Time) float64 {
	_, offset := date.Zone()
	return float64(date.Unix()+int64(offset)) / secondsInDay
}

// EvenClock returns the times as they are if they are plain numbers, and in days if they are dates.
func (col Column) EvenClock() (Clock, error) {
	dates, ok := col.decode(numberLayouts[:2])
	if col.Numbers != nil && !ok {
		return Clock{Times: slices.Clone(col.Numbers)}, nil
	}
	if !ok {
		var err error
		if dates, err = col.parseDates(); err != nil {
			return Clock{}, err
		}
	}
	return col.newClock("day", func(i int) float64 { return localDays(dates[i]) }), nil
}

// workingDays returns a clock that stands still on the days of the week that have hardly
// any rows, or nothing if the log is too short to show which those are.
func (col Column) workingDays(days Clock) []Clock {
	weekday := func(day float64) int { return int(day-7*math.Floor(day/7)) % 7 }
	var rows [7]int
	for _, row := range col.Rows {
		if math.Abs(days.Times[row]) > 1e9 {
			return nil
		}
		rows[weekday(days.Times[row])]++
	}
	busiest := slices.Max(rows[:])
	var before [8]float64 // the working days in a week before each day
	for day, count := range rows {
		before[day+1] = before[day]
		if 3*count > busiest {
			before[day+1]++
		}
	}
	if busiest < 3 || before[7] == 7 || before[7] < 2 {
		return nil
	}
	return []Clock{col.newClock("working day", func(i int) float64 {
		day := days.Times[i]
		return before[7]*math.Floor(day/7) + (before[weekday(day)]+before[weekday(day)+1])/2
	})}
}

// numberClocks returns the numbers as they are, and as each kind of date that all could be.
func (col Column) numberClocks(numbers []float64) ([]Clock, error) {
	for _, row := range col.Rows {
		if math.IsInf(numbers[row], 0) {
			return nil, fmt.Errorf("data row %d: the period is %v", row+1, numbers[row])
		}
	}
	plain := Clock{Times: numbers}
	col.Numbers = numbers
	dates, ok := col.decode(numberLayouts)
	if !ok {
		return append([]Clock{plain}, col.workingDays(plain)...), nil
	}
	if first := numbers[col.Rows[0]]; first > 1e5 || first < 13 {
		return col.dateClocks(dates), nil // the step from 202312 to 202401, or from 12.2023 to 1.2024, means nothing
	}
	return append([]Clock{plain}, col.dateClocks(dates)...), nil
}

// numberLayouts are the ways to write a date as a number. They are tried in order, so 202301 is a month unless
// the log also has the likes of 202313. One with a letter is of a week or a quarter, and the number lacks the letter.
var numberLayouts = []string{
	"200601", "20060102", "2006010215", "200601021504", "20060102150405",
	"2006W01", "2006Q1", "2006Q.1", "2006.01", "0601", "01.2006",
}

// decode returns the dates of the first layout that fits every row.
func (col Column) decode(layouts []string) ([]time.Time, bool) {
	if col.Numbers == nil {
		return nil, false
	}
	for _, layout := range layouts {
		dates, bad := col.parseEach(func(row int) (time.Time, bool) { return parseNumber(col.Numbers[row], layout) })
		if bad < 0 {
			return dates, len(col.Rows) > 0
		}
	}
	return nil, false
}

func parseNumber(x float64, layout string) (date time.Time, ok bool) {
	_, decimals, _ := strings.Cut(layout, ".")
	letter := strings.Trim(layout, "0123456789.")
	text := strconv.FormatFloat(x, 'f', len(decimals), 64)
	if layout == "01.2006" && x < 10 {
		text = "0" + text
	}
	if back, _ := strconv.ParseFloat(text, 64); math.Abs(back-x) > 1e-9 || len(text) != len(layout)-len(letter) {
		return date, false
	}
	date, ok = parseAny(text, []string{layout})
	if letter != "" {
		date, ok = parsePartOfYear(text[:4] + letter + strings.TrimPrefix(text[4:], "."))
	}
	return date, ok && date.Year() >= 1900 && date.Year() < 2200
}
