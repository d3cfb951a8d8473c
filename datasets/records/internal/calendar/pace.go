package calendar

import (
	"fmt"
	"math"
	"slices"
)

// The next row is a period later if it comes after more than Early and less than Late periods.
const (
	Early = 0.5
	Late  = 1.5
)

// A Pace is the length of a period on a clock.
type Pace struct {
	Clock
	Step   float64
	joined int // the rows that have another a period later
}

// BestPace returns the usual step of the clock that joins the most pairs of consecutive rows.
// Of clocks that tie it takes the first.
func BestPace(pairs [][2]int, clocks []Clock) Pace {
	best := Pace{Clock: clocks[0], Step: 1}
	steps := make([]float64, 0, len(pairs))
	for _, c := range clocks {
		steps = steps[:0]
		for _, pair := range pairs {
			step := c.Times[pair[1]] - c.Times[pair[0]]
			if step > 0 {
				steps = append(steps, step)
			}
		}
		// A clock that cannot tell the visits apart is too coarse.
		if len(steps) == 0 || 20*len(steps) < 19*len(pairs) {
			continue
		}
		usual, joined := usualStep(steps), 0
		for _, step := range steps {
			if step > Early*usual && step < Late*usual {
				joined++
			}
		}
		if joined > best.joined {
			best = Pace{c, usual, joined}
		}
		if best.joined == len(pairs) {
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
	first, _ := slices.BinarySearch(steps, math.Nextafter(Early*rough, rough))
	last, _ := slices.BinarySearch(steps, Late*rough)
	return steps[min((first+last)/2, len(steps)-1)]
}

// InWords describes the period in months or years if they join as many rows, since those vary in days.
func (p Pace) InWords(pairs [][2]int, clocks []Clock) string {
	for _, c := range slices.Backward(clocks) {
		if p.Unit == "" || c.Unit != "year" && c.Unit != "month" {
			continue
		}
		if other := BestPace(pairs, []Clock{c}); other.joined >= max(p.joined, 1) {
			return other.String()
		}
	}
	return p.String()
}

func (p Pace) String() string {
	step, unit := p.Step, p.Unit
	if unit == "" {
		return fmt.Sprintf("a step of %.4g", step)
	}
	if unit == "second" {
		for _, larger := range []struct {
			name    string
			seconds float64
		}{{"minute", 60}, {"hour", 3600}, {"day", secondsInDay}} {
			if p.Step >= larger.seconds {
				step, unit = p.Step/larger.seconds, larger.name
			}
		}
	}
	if step != 1 {
		unit += "s"
	}
	return fmt.Sprintf("%.3g %s", step, unit)
}
