package calendar

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The layouts of a day. Those of one list never give two readings of one text.
var (
	plainDays = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2006年1月2日", "2.1.2006", "2.1.06",
		"2 Jan 2006", "2-Jan-2006", "2-Jan-06", "2 Jan 06", "2Jan2006", "2/Jan/2006", "2 January 2006",
		"Jan 2, 2006", "Jan 2 2006", "January 2, 2006", "January 2 2006", "2006-Jan-2",
		"Mon, 2 Jan 2006", "Mon 2 Jan 2006", "Monday, 2 January 2006", "Monday, January 2, 2006",
		"2006-1", "2006/1", "2006年1月", "1/2006", "1-2006", "1.2006",
		"Jan 2006", "January 2006", "Jan-2006", "January-2006", "Jan2006", "2006 Jan", "2006-Jan",
	}
	dayFirst   = []string{"2/1/2006", "2-1-2006", "2/1/06", "2-1-06"}
	monthFirst = []string{"1/2/2006", "1-2-2006", "1/2/06", "1-2-06"}
	// In these the year could also be the day of the month.
	shortMonths = []string{"Jan-06", "Jan 06", "Jan06", "Jan/06", "January-06", "January 06", "1/06"}
)

var timesOfDay = func() []string {
	var layouts []string
	for _, zone := range []string{"", "Z07:00", "Z07", "Z0700", "MST", "Z0700MST"} {
		for _, clock := range []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM", "3PM"} {
			layouts = append(layouts, clock+zone)
		}
	}
	return layouts
}()

var (
	yearFirst = regexp.MustCompile(`^(\d{4}|\d\d)[-/ .:]?([QHWM])(\d\d?)$`)
	yearLast  = regexp.MustCompile(`^([QHWM])(\d\d?)[-/ .']+(\d{4}|\d\d)$|^(\d)([QH])[-/ ]?(\d{4}|\d\d)$`)
	labelled  = regexp.MustCompile(`^(\pL+[ _#]?)(\d{1,9})$`)
)

// labelledCounts reads periods such as "week 12": one word throughout, and a number.
func (col Column) labelledCounts() ([]float64, bool) {
	if col.Layout != "" {
		return nil, false
	}
	counts, word := make([]float64, col.size()), ""
	for _, row := range col.Rows {
		parts := labelled.FindStringSubmatch(col.Cell(row))
		if parts == nil || word != "" && parts[1] != word {
			return nil, false
		}
		word = parts[1]
		counts[row], _ = strconv.ParseFloat(parts[2], 64) // they are digits
	}
	return counts, true
}

// parseDates returns the date of each row of the table.
func (col Column) parseDates() ([]time.Time, error) {
	if layout := col.Layout; layout != "" {
		dates, bad := col.parseEach(func(row int) (time.Time, bool) { return parseAny(col.Cell(row), []string{layout}) })
		if bad >= 0 {
			return nil, fmt.Errorf("data row %d: the period %.40q does not have the layout %q", bad+1,
				col.Cell(bad), layout)
		}
		return dates, nil
	}

	dates, bad := col.parseEach(col.parser(dayFirst))
	swapped, badSwapped := col.parseEach(col.parser(monthFirst))
	switch {
	case bad < 0 && badSwapped < 0:
		dates, err := col.chooseOrder(dates, swapped)
		return dates, cmp.Or(err, col.checkShortMonths(swapped))
	case bad < 0:
		return dates, nil
	case badSwapped < 0:
		return swapped, nil
	}
	bad = max(bad, badSwapped)
	return nil, fmt.Errorf("data row %d: the period %.40q is neither a number nor a date like those before it; "+
		"write dates as 2024-01-31, or set Columns.DateLayout", bad+1, col.Cell(bad))
}

// parseEach returns the dates, or the first row that has none. That is -1 if all have one.
func (col Column) parseEach(parse func(int) (time.Time, bool)) (dates []time.Time, bad int) {
	for _, row := range col.Rows {
		date, ok := parse(row)
		if !ok {
			return nil, row
		}
		if dates == nil {
			dates = make([]time.Time, col.size())
		}
		dates[row] = date
	}
	return dates, -1
}

// chooseOrder takes one of two readings where they agree, or where one has the same day
// of every month in several years, and the other only the first days of one month.
func (col Column) chooseOrder(readings ...[]time.Time) ([]time.Time, error) {
	differs := slices.IndexFunc(col.Rows, func(row int) bool {
		return !readings[0][row].Equal(readings[1][row])
	})
	if differs < 0 {
		return readings[0], nil
	}
	for _, dates := range readings {
		days, months := map[int]bool{}, map[[2]int]bool{}
		for _, row := range col.Rows {
			year, month, day := dates[row].Date()
			days[day], months[[2]int{year, int(month)}] = true, true
		}
		if len(days) == 1 && len(months) > 12 {
			return dates, nil
		}
	}
	row := col.Rows[differs]
	return nil, fmt.Errorf("data row %d: the date %q is ambiguous, as its day and month could be swapped; "+
		"write dates as 2024-01-31, or set Columns.DateLayout", row+1, col.Cell(row))
}

// checkShortMonths refuses such dates as Jan-23 where the number changes more often than
// the month from one row to the next, because it is then a day and not a year.
func (col Column) checkShortMonths(dates []time.Time) error {
	sameMonth, otherMonth := 0, 0
	for i := 1; i < len(col.Rows); i++ {
		if a, b := dates[col.Rows[i-1]], dates[col.Rows[i]]; a.Month() != b.Month() {
			otherMonth++
		} else if a.Year() != b.Year() {
			sameMonth++
		}
	}
	if otherMonth == 0 || sameMonth <= otherMonth {
		return nil
	}

	first := col.Cell(col.Rows[0])
	day, _ := splitTime(first)
	if _, short := parseAny(day, shortMonths); !short {
		return nil
	}
	return fmt.Errorf("the periods, such as %q, seem to be days without a year; "+
		"write dates as 2024-01-31, or set Columns.DateLayout", first)
}

// parser reads the day and the time of day apart, so that a column may mix their layouts.
// The order is dayFirst or monthFirst.
func (col Column) parser(order []string) func(row int) (time.Time, bool) {
	layouts := slices.Concat(plainDays, order, shortMonths)
	dayOf := remembering(func(text string) (time.Time, bool) {
		if day, ok := parseAny(text, layouts); ok {
			return day, true
		}
		return parsePartOfYear(strings.ToUpper(text))
	})
	timeOf := remembering(func(text string) (time.Time, bool) {
		return parseAny(tidyTime.Replace(strings.ToUpper(text)), timesOfDay)
	})

	return func(row int) (time.Time, bool) {
		dayText, timeText := splitTime(col.Cell(row))
		day, ok := dayOf(dayText)
		if !ok || timeText == "" {
			return day, ok
		}
		at, ok := timeOf(timeText)
		return time.Date(day.Year(), day.Month(), day.Day(), at.Hour(), at.Minute(), at.Second(), at.Nanosecond(), at.Location()), ok
	}
}

// remembering parses each text once, since a long log has few different ones.
func remembering(parse func(string) (time.Time, bool)) func(string) (time.Time, bool) {
	const mostKept = 1 << 17 // more than the seconds in a day
	known := map[string]time.Time{}
	return func(text string) (date time.Time, ok bool) {
		if date, ok = known[text]; ok {
			return date, true
		}
		if date, ok = parse(text); ok && len(known) < mostKept {
			known[text] = date
		}
		return date, ok
	}
}

// splitTime cuts a text before its hour, which is known by a colon or by AM or PM.
func splitTime(text string) (day, timeOfDay string) {
	end := strings.IndexByte(text, ':')
	if end < 0 && len(text) > 2 && strings.EqualFold(text[len(text)-1:], "m") {
		end = len(strings.TrimRight(text, "apmAPM "))
	}
	if end < 0 {
		return text, ""
	}
	day = strings.TrimRight(text[:end], "0123456789")
	if day == "" {
		return text, ""
	}
	return strings.TrimRight(day, "T, _"), text[len(day):]
}

var tidyTime = strings.NewReplacer(
	" ", "", "\u202f", "", "\u00a0", "", "A.M.", "AM", "P.M.", "PM", "UTC+", "+", "UTC-", "-",
)

func parseAny(text string, layouts []string) (time.Time, bool) {
	for _, layout := range layouts {
		date, err := time.ParseInLocation(layout, text, time.UTC)
		if err == nil {
			return date, true
		}
	}
	return time.Time{}, false
}

// parsePartOfYear reads a quarter, half, week or month, such as 2020Q1, Q1 2020 or 2020-W07.
func parsePartOfYear(text string) (time.Time, bool) {
	var yearText, letter, partText string
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		yearText, letter, partText = m[1], m[2], m[3]
	} else if m := yearLast.FindStringSubmatch(text); m != nil {
		yearText, letter, partText = m[3]+m[6], m[1]+m[5], m[2]+m[4]
	}
	year, ok := parseAny(yearText, []string{"2006", "06"})
	if !ok {
		return year, false
	}
	part, _ := strconv.Atoi(partText) // they are digits
	if letter != "W" {
		months := map[string]int{"M": 1, "Q": 3, "H": 6}[letter]
		return year.AddDate(0, months*(part-1), 0), part >= 1 && months*part <= 12
	}

	// ISO 8601 puts 4 January in week 1. Other numberings may give a year a part of a week more.
	fourth := year.AddDate(0, 0, 3)
	monday := fourth.AddDate(0, 0, 7*(part-1)-(int(fourth.Weekday())+6)%7)
	if _, number := monday.ISOWeek(); part == 53 && number == 1 {
		monday = monday.AddDate(0, 0, -1)
	}
	return monday, part >= 1 && part <= 53
}
