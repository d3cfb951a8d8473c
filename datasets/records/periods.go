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
	step float64
}

// bestPace returns the usual step of the clock that joins the most rows, which are in
// order. Of clocks that tie it takes the first.
func bestPace(rows []*record, clocks []clock) pace {
	best, most := pace{clocks[0], 1}, 0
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
		if joined > most {
			best, most = pace{c, usual}, joined
		}
		if most == pairs {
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

// periods returns the time from one row to another.
func (p pace) periods(from, to *record) float64 { return (p.at(to) - p.at(from)) / p.step }

// isExtra reports whether a visit splits the period between two others.
func (p pace) isExtra(before, visit, after *record) bool {
	part, whole := p.periods(before, visit), p.periods(before, after)
	return whole < 1.2 && math.Abs(whole-1) < math.Abs(part-1)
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
