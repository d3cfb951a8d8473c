package records

import (
	"fmt"
	"math"
	"slices"
	"strconv"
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
	days := l.newClock("day", func(i int) float64 {
		_, offset := dates[i].Zone()
		return math.Floor(float64(dates[i].Unix()+int64(offset)) / secondsInDay)
	})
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
	clocks := []clock{plain}
	for _, code := range dateCodes {
		dates, ok := l.decode(plain, code)
		if ok {
			clocks = append(clocks, l.dateClocks(dates)...)
			break
		}
	}
	if len(clocks) == 1 {
		clocks = append(clocks, l.workingDays(plain)...)
	} else if first := plain.at(l.rows[0]); first > 1e5 || first < 13 {
		// The step from 202312 to 202401, or from 12.2023 to 1.2024, means nothing.
		clocks = clocks[1:]
	}
	return clocks, nil
}

// A dateCode is a way to write a date as a number.
type dateCode func(x float64) (date time.Time, ok bool)

func (l *Log) decode(c clock, code dateCode) ([]time.Time, bool) {
	var dates []time.Time
	for _, r := range l.rows {
		date, ok := code(c.at(r))
		if !ok || date.Year() < 1900 || date.Year() > 2199 {
			return nil, false
		}
		if dates == nil {
			dates = make([]time.Time, l.size)
		}
		dates[r.row-1] = date
	}
	return dates, dates != nil
}

// dateCodes are tried in order, so 202301 is a month unless the log also has the likes of 202313.
var dateCodes = []dateCode{
	digits("200601"), digits("20060102"), digits("2006010215"), digits("200601021504"), digits("20060102150405"),
	yearAndPart(1, 100, week), yearAndPart(1, 10, quarter), yearAndPart(10, 10, quarter), yearAndPart(100, 100, month),
	digits("0601"), monthAndYear,
}

// monthAndYear reads such a number as 12.2023.
func monthAndYear(x float64) (time.Time, bool) {
	whole := math.Round(x * 1e4)
	if math.Abs(x*1e4-whole) > 1e-6 || math.Abs(whole) > 1e6 {
		return time.Time{}, false
	}
	return month(int(whole)%1e4, int(whole)/1e4)
}

func digits(layout string) dateCode {
	return func(x float64) (time.Time, bool) {
		text := strconv.FormatFloat(x, 'f', -1, 64)
		date, err := time.Parse(layout, text)
		return date, err == nil && len(text) == len(layout)
	}
}

// yearAndPart reads a number that, times scale, is the year times base plus the number
// of a part of that year, such as 202352 or 2023.4.
func yearAndPart(scale float64, base int, start func(year, part int) (time.Time, bool)) dateCode {
	return func(x float64) (time.Time, bool) {
		whole := math.Round(x * scale)
		if math.Abs(x*scale-whole) > 1e-6 || math.Abs(whole) > 1e6 {
			return time.Time{}, false
		}
		return start(int(whole)/base, int(whole)%base)
	}
}

func month(year, part int) (time.Time, bool) {
	return time.Date(year, time.Month(part), 1, 0, 0, 0, 0, time.UTC), part >= 1 && part <= 12
}

func quarter(year, part int) (time.Time, bool) { return month(year, 3*part-2) }

func half(year, part int) (time.Time, bool) { return month(year, 6*part-5) }

// week returns the Monday of a week as ISO 8601 numbers them.
func week(year, part int) (time.Time, bool) {
	fourth := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC)
	monday := fourth.AddDate(0, 0, 7*(part-1)-(int(fourth.Weekday())+6)%7)
	_, number := monday.ISOWeek()
	if part == 53 && number == 1 { // other numberings give this year a part of a week more
		monday = monday.AddDate(0, 0, -1)
	}
	return monday, part >= 1 && part <= 53
}
