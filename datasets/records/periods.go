package records

import (
	"fmt"
	"math"
	"slices"
)

// The next row is a period later if it comes after more than early and less than late periods.
const (
	early = 0.5
	late  = 1.5
)

// A pace is the length of a period on a clock.
type pace struct {
	clock
	step   float64
	joined int // the rows that have another a period later
}

// bestPace returns the usual step of the clock that joins the most rows, which are in
// order. Of clocks that tie it takes the first.
func bestPace(rows []*record, clocks []clock) pace {
	best := pace{clock: clocks[0], step: 1}
	steps := make([]float64, 0, len(rows))
	for _, c := range clocks {
		steps = steps[:0]
		pairs := 0
		for i := 1; i < len(rows); i++ {
			if rows[i-1].unit != rows[i].unit {
				continue
			}
			pairs++
			step := c.at(rows[i]) - c.at(rows[i-1])
			if step > 0 {
				steps = append(steps, step)
			}
		}
		// A clock that cannot tell the visits apart is too coarse.
		if len(steps) == 0 || 20*len(steps) < 19*pairs {
			continue
		}
		usual, joined := usualStep(steps), 0
		for _, step := range steps {
			if step > early*usual && step < late*usual {
				joined++
			}
		}
		if joined > best.joined {
			best = pace{c, usual, joined}
		}
		if best.joined == pairs {
			break
		}
	}
	return best
}

// usualStep sorts the steps, and returns the median of the largest group of them that
// differ by under a quarter. Unlike the plain median, that stands up to many gaps.
func usualStep(steps []float64) float64 {
	slices.Sort(steps)
	var group []float64
	end := 0
	for start, step := range steps {
		for end < len(steps) && (end <= start || steps[end] < 1.25*step) {
			end++
		}
		if end-start > len(group) {
			group = steps[start:end]
		}
	}
	// Jitter can put that group off centre, so centre on all the steps that it would join.
	rough := group[len(group)/2]
	first, _ := slices.BinarySearch(steps, math.Nextafter(early*rough, rough))
	last, _ := slices.BinarySearch(steps, late*rough)
	return steps[min((first+last)/2, len(steps)-1)]
}

// inWords describes the period in months or years if they join as many rows, since those vary in days.
func (p pace) inWords(rows []*record, clocks []clock) string {
	for _, unit := range []string{"year", "month"} {
		calendar := filter(clocks, func(c clock) bool { return c.unit == unit })
		if len(calendar) == 0 || p.unit == "" {
			break
		}
		if other := bestPace(rows, calendar); other.joined >= max(p.joined, 1) {
			return other.String()
		}
	}
	return p.String()
}

func (p pace) String() string {
	step, unit := p.step, p.unit
	if unit == "" {
		return fmt.Sprintf("a step of %.4g", step)
	}
	if unit == "second" {
		for _, larger := range []struct {
			name    string
			seconds float64
		}{{"minute", 60}, {"hour", 3600}, {"day", secondsInDay}} {
			if p.step >= larger.seconds {
				step, unit = p.step/larger.seconds, larger.name
			}
		}
	}
	if step != 1 {
		unit += "s"
	}
	return fmt.Sprintf("%.3g %s", step, unit)
}
