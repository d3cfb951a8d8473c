package records_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// joined logs the square of each visit's number at its period, in a shuffled order. A move
// from visit k to the next changes that by 2k + 1, so the changes tell which were joined.
func joined(visits []int, period func(k int) any) (changes []float64, err error) {
	t := table.New("when", "square")
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(len(visits)) {
		t.Add(period(visits[i]), visits[i]*visits[i])
	}
	log, err := records.NewLog(t, records.Columns{Period: "when", State: []string{"square"}})
	if err != nil {
		return nil, err
	}
	return log.Changes(), nil
}

// allBut returns the first visits without some, and the changes between those that follow each other.
func allBut(count int, missed ...int) (visits []int, changes []float64) {
	for k := range count {
		if slices.Contains(missed, k) {
			continue
		}
		visits = append(visits, k)
		if k+1 < count && !slices.Contains(missed, k+1) {
			changes = append(changes, float64(2*k+1))
		}
	}
	return visits, changes
}

func calendars() map[string]func(k int) any {
	london := check.Must(time.LoadLocation("Europe/London"))
	start := time.Date(2019, time.December, 2, 0, 0, 0, 0, london) // a Monday
	months := func(k int) time.Time { return start.AddDate(0, k, -1) }
	working := func(k int) time.Time { return start.AddDate(0, 0, k/5*7+k%5) }
	hours := func(k int) time.Time { return start.Add(time.Duration(k) * time.Hour) }
	text := func(date func(int) time.Time, layout string) func(int) any {
		return func(k int) any { return date(k).Format(layout) }
	}
	number := func(date func(int) time.Time, layout string) func(int) any {
		return func(k int) any { return check.Must(strconv.ParseFloat(date(k).Format(layout), 64)) }
	}
	quarters := func(layout string) func(int) any {
		return func(k int) any { return fmt.Sprintf(layout, 2020+k/4, 1+k%4) }
	}
	isoWeek := func(k int) (year, week int) { return start.AddDate(0, 0, 7*k).ISOWeek() }
	return map[string]func(int) any{
		"2020Q1": quarters("%dQ%d"), "2020-q1": quarters("%d-q%d"), "Q1 2020": quarters("Q%[2]d %[1]d"),
		"1Q20":    func(k int) any { return fmt.Sprintf("%dQ%d", 1+k%4, 20+k/4) },
		"2020.1":  func(k int) any { return float64(20201+k/4*10+k%4) / 10 },
		"2020H1":  func(k int) any { return fmt.Sprintf("%dH%d", 2020+k/2, 1+k%2) },
		"week 12": func(k int) any { return fmt.Sprint("week ", k) },
		"2020-W07": func(k int) any {
			year, week := isoWeek(k)
			return fmt.Sprintf("%d-W%02d", year, week)
		},
		"202007, a week": func(k int) any {
			year, week := isoWeek(k)
			return 100*year + week
		},
		"Jan-23": text(months, "Jan-06"), "01/23": text(months, "01/06"), "2023M01": text(months, "2006M01"),
		"202301": number(months, "200601"), "2023.01": number(months, "2006.01"), "01.2023": number(months, "01.2006"),
		"firsts, day first": text(months, "02/01/2006"), "firsts, month first": text(months, "01/02/2006"),
		"local months":       text(months, time.RFC3339),
		"months in UTC":      func(k int) any { return months(k).UTC().Format(time.RFC3339) },
		"any day of a month": func(k int) any { return months(k).AddDate(0, 0, k*k*7%28).Format(time.DateOnly) },
		"any day of a week":  func(k int) any { return start.AddDate(0, 0, 7*k+k%2*6).Format(time.DateOnly) },
		"working days":       text(working, time.DateOnly), "20230131": number(working, "20060102"),
		"Sunday to Thursday":  func(k int) any { return working(k).AddDate(0, 0, -1).Format("1/2/2006") },
		"serial working days": func(k int) any { return 43801 + k/5*7 + k%5 },
		"twice a week":        func(k int) any { return start.AddDate(0, 0, k/2*7+k%2*2).Format(time.DateOnly) },
		"AM and PM":           text(hours, "2006-01-02 3:04 PM"), "am": text(hours, "Jan 2, 2006 3pm"),
		"+00": text(hours, "2006-01-02 15:04:05-07"), "+0000": text(hours, "2006-01-02T15:04:05.000-0700"),
		"GMT": text(hours, "Mon, 02 Jan 2006 15:04:05 MST"),
		"no time at midnight": func(k int) any {
			if k%24 == 0 {
				return hours(k).Format(time.DateOnly)
			}
			return hours(k).Format(time.DateTime)
		},
	}
}

func TestEveryCalendarJoinsItsPeriodsAndNoGap(t *testing.T) {
	visits, want := allBut(70, 17, 42, 43)
	for name, period := range calendars() {
		got, err := joined(visits, period)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %d of %d moves, %v: %v", name, len(got), len(want), err, got)
		}
	}
}

func TestJitterAndGapsAreToldApart(t *testing.T) {
	check.Property(t, func(t *rapid.T) {
		step := rapid.Float64Range(1e-3, 1e6).Draw(t, "step")
		jitter := rapid.SliceOfN(rapid.Float64Range(-0.1, 0.1), 60, 60).Draw(t, "jitter")
		visits, want := allBut(60, rapid.SliceOfN(rapid.IntRange(0, 59), 0, 10).Draw(t, "missed")...)
		got, err := joined(visits, func(k int) any { return step * (float64(k) + jitter[k]) })
		if err != nil || !floats.Equal(got, want) {
			t.Fatalf("changes %v, want %v; %v", got, want, err)
		}
	})
}

func TestAnExtraVisitDoesNotCutItsPeriod(t *testing.T) {
	visits, want := allBut(20)
	got, err := joined(append(visits, 100), func(k int) any {
		if k == 100 {
			return 7*5 + 3
		}
		return 7 * k
	})
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("changes %v; %v", got, err)
	}
}

func TestDaysWithoutAYearAreNotTakenForMonths(t *testing.T) {
	log := table.New("day", "x")
	for k := range 70 {
		log.Add(time.Date(2023, 1, 1+k, 0, 0, 0, 0, time.UTC).Format("Jan-02"), k)
	}
	_, err := records.NewLog(log, records.Columns{Period: "day", State: []string{"x"}})
	check.Error(t, err, "days without a year")
}
