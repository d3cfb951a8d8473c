package records_test

import (
	"math/rand/v2"
	"time"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/check"
)

// A habit is a way to keep a log that release 7d127aa read otherwise than today's code does. That release saved
// a solution for each in testdata/v1, so change neither them nor datedLog.
type habit struct {
	// days gives the time from one row to the next.
	days func(row int, date time.Time) int
	// failureCost is the cost on a row that shows a failure.
	failureCost float64
}

func weekly(int, time.Time) int { return 7 }

var habits = map[string]habit{
	"failure-costs": {weekly, 40},
	"late":          {func(row int, _ time.Time) int { return 7 + []int{0, 0, 1, -1, 0, 2, -2, -1, 1}[row%9] }, 0},
	"weekdays": {func(_ int, date time.Time) int {
		if date.Weekday() == time.Friday {
			return 3
		}
		return 1
	}, 0},
}

// datedLog has pumps that are replaced at random, or else burst the more often the more they are worn.
func (h habit) datedLog() *records.Log {
	t, random := table.New("pump", "date", "wear", "work", "cost", "burst"), rand.NewPCG(1, 2)
	for pump := range 6 {
		date, wear, burst := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC), 0.0, false
		for row := range 400 {
			day := date.Format(time.DateOnly)
			date = date.AddDate(0, 0, h.days(row, date))
			switch {
			case burst:
				t.Add(pump, day, wear, "replace", h.failureCost, true)
				wear, burst = 0, false
			case wear > 8 || random.Uint64()%8 == 0:
				t.Add(pump, day, wear, "replace", 10.0, false)
				wear = 0
			default:
				t.Add(pump, day, wear, "keep", wear/2, false)
				burst = float64(random.Uint64()%800) < wear*wear
				wear += float64(1+random.Uint64()%15) / 8
			}
		}
	}
	return check.Must(records.NewLog(t, pumpColumns))
}

var pumpColumns = records.Columns{
	Unit: "pump", Period: "date", State: []string{"wear"}, Action: "work", Cost: "cost", Failed: "burst",
}

// untidyLog has three readings of -999, and an action in capitals. Release c060221 saved a solution for it in
// testdata/v2, so do not change it.
func untidyLog() *records.Log {
	t, random, wear := table.New("day", "wear", "work", "cost", "fails"), rand.NewPCG(1, 2), 0.0
	for day := range 1500 {
		reading, work, cost, next := wear, "keep", wear/2, wear+float64(1+random.Uint64()%15)/8
		fails := float64(random.Uint64()%800) < wear*wear
		if wear > 8 || random.Uint64()%8 == 0 {
			work, cost, next, fails = "replace", 10, 0, false
		}
		if day%500 == 250 {
			reading = -999
		}
		if day == 1 {
			work = "KEEP"
		}
		t.Add(day, reading, work, cost, fails)
		if wear = next; fails {
			wear = 0
		}
	}
	return check.Must(records.NewLog(t, records.Columns{
		Period: "day", State: []string{"wear"}, Action: "work", Cost: "cost", Fails: "fails",
	}))
}

// limitLog has units that fail as their wear passes 10, and a column of costs that is named "profit".
// Release c060221 saved a solution for it in testdata/v2, so do not change it.
func limitLog() *records.Log {
	t, random, wear := table.New("day", "wear", "work", "profit", "fails"), rand.NewPCG(1, 2), 0.0
	for day := range 1500 {
		work, cost, next := "keep", wear/20, wear+float64(1+random.Uint64()%127)/64
		if random.Uint64()%12 == 0 {
			work, cost, next = "replace", 10, 0
		}
		t.Add(day, wear, work, cost, next > 10)
		if wear = next; next > 10 {
			wear = 0
		}
	}
	return check.Must(records.NewLog(t, records.Columns{
		Period: "day", State: []string{"wear"}, Action: "work", Cost: "profit", Fails: "fails",
	}))
}
