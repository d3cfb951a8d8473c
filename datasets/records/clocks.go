package records

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

const secondsInDay = 86400

// A clock is one way to tell the time of each row of the table.
type clock struct {
	unit  string // empty if it is unknown
	times []float64
}

func (c clock) at(r *record) float64 { return c.times[r.row-1] }

// newClock makes a clock from the time of each row, which it asks for by index in the table.
func (l *Log) newClock(unit string, timeOf func(i int) float64) clock {
	c := clock{unit, make([]float64, l.size)}
	for _, r := range l.rows {
		c.times[r.row-1] = timeOf(r.row - 1)
	}
	return c
}

// readClocks returns the clocks that the column of periods may keep. The first is exact,
// and puts the rows in order.
func (l *Log) readClocks() ([]clock, error) {
	if l.periods.numbers != nil {
		return l.numberClocks(l.periods.numbers)
	}
	if counts, ok := l.labelledCounts(); ok {
		return l.numberClocks(counts)
	}
	dates, err := l.parseDates()
	if err != nil {
		return nil, err
	}
	return l.dateClocks(dates), nil
}

// dateClocks counts in seconds, and by the calendar of each date's own time zone.
func (l *Log) dateClocks(dates []time.Time) []clock {
	var origin int64
	if len(l.rows) > 0 {
		origin = dates[l.rows[0].row-1].Unix()
	}
	seconds := l.newClock("second", func(i int) float64 {
		return float64(dates[i].Unix()-origin) + float64(dates[i].Nanosecond())/1e9
	})
	days := l.newClock("day", func(i int) float64 { return math.Floor(localDays(dates[i])) })
	const mondayBefore1970 = -3
	weeks := l.newClock("week", func(i int) float64 { return math.Floor((days.times[i] - mondayBefore1970) / 7) })
	months := l.newClock("month", func(i int) float64 {
		year, month, _ := dates[i].Date()
		return float64(12*year + int(month))
	})
	quarters := l.newClock("quarter", func(i int) float64 { return math.Floor((months.times[i] - 1) / 3) })
	years := l.newClock("year", func(i int) float64 { return math.Floor((months.times[i] - 1) / 12) })
	return append([]clock{seconds, days, weeks, months, quarters, years}, l.workingDays(days)...)
}

// localDays counts the days since 1970 on the clocks of a date's own time zone.
func localDays(date time.Time) float64 {
	_, offset := date.Zone()
	return float64(date.Unix()+int64(offset)) / secondsInDay
}

// workingDays returns a clock that stands still on the days of the week that have hardly
// any rows, or nothing if the log is too short to show which those are.
func (l *Log) workingDays(days clock) []clock {
	weekday := func(day float64) int { return int(day-7*math.Floor(day/7)) % 7 }
	var rows [7]int
	for _, r := range l.rows {
		if math.Abs(days.at(r)) > 1e9 {
			return nil
		}
		rows[weekday(days.at(r))]++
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
	return []clock{l.newClock("working day", func(i int) float64 {
		day := days.times[i]
		return before[7]*math.Floor(day/7) + (before[weekday(day)]+before[weekday(day)+1])/2
	})}
}

// numberClocks returns the numbers as they are, and as each kind of date that all could be.
func (l *Log) numberClocks(numbers []float64) ([]clock, error) {
	for _, r := range l.rows {
		if math.IsInf(numbers[r.row-1], 0) {
			return nil, fmt.Errorf("data row %d: the period is %v", r.row, numbers[r.row-1])
		}
	}
	plain := clock{times: numbers}
	dates, ok := l.decode(plain, numberLayouts)
	if !ok {
		return append([]clock{plain}, l.workingDays(plain)...), nil
	}
	if first := plain.at(l.rows[0]); first > 1e5 || first < 13 {
		return l.dateClocks(dates), nil // the step from 202312 to 202401, or from 12.2023 to 1.2024, means nothing
	}
	return append([]clock{plain}, l.dateClocks(dates)...), nil
}

// numberLayouts are the ways to write a date as a number. They are tried in order, so 202301 is a month unless
// the log also has the likes of 202313. One with a letter is of a week or a quarter, and the number lacks the letter.
var numberLayouts = []string{
	"200601", "20060102", "2006010215", "200601021504", "20060102150405",
	"2006W01", "2006Q1", "2006Q.1", "2006.01", "0601", "01.2006",
}

// decode returns the dates of the first layout that fits every row.
func (l *Log) decode(c clock, layouts []string) ([]time.Time, bool) {
	if c.times == nil {
		return nil, false
	}
	for _, layout := range layouts {
		dates, bad := l.parseEach(func(r *record) (time.Time, bool) { return parseNumber(c.at(r), layout) })
		if bad == nil {
			return dates, len(l.rows) > 0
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
