package read

import (
	"math"
	"slices"
	"strings"
)

// confirm marks the suspects that are totals of the values, and returns those that
// still matter.
func confirm(values []float64, suspects []suspect) []suspect {
	suspects = keepClosingStatistics(suspects, len(values))
	if slices.ContainsFunc(suspects, func(s suspect) bool { return s.isWriteOff() && s.index < len(values)-1 }) {
		suspects = slices.DeleteFunc(suspects, suspect.isWriteOff)
	}
	matchSums(values, suspects)
	// A sign that many rows share is no sign, unless nearly all of them add up.
	families := familiesOf(suspects)
	anyTotal := false
	for _, f := range families {
		anyTotal = anyTotal || f.convincing()
	}
	suspects = slices.DeleteFunc(suspects, func(s suspect) bool {
		f := families[s.kin()]
		switch {
		case s.sign > sumLabel || f.convincing():
			return false
		case s.sign == oddShape:
			return true
		}
		// A labelled group may have only one row, but that alone proves nothing.
		closes := s.sign == sumLabel && s.index == len(values)-1
		return f.size > 1 && !f.addsUp() || f.matches > 0 && !anyTotal && !closes
	})
	matchSums(values, suspects)
	matchStatistics(values, suspects)
	return suspects
}

// isWriteOff is true of an insurer's total loss, which is a total only as the last row, if then.
func (s suspect) isWriteOff() bool { return strings.EqualFold(s.label, "total loss") }

func (s suspect) isStatistic() bool { return s.sign == centreLabel || s.sign == spreadLabel }

// keepClosingStatistics removes the suspects labelled as a mean, a maximum and so on,
// except at the end of the table. Elsewhere such words are grades or names.
func keepClosingStatistics(suspects []suspect, count int) []suspect {
	closing := closingStart(suspects, count)
	uses := map[string]int{}
	for _, s := range suspects {
		uses[s.label]++
	}
	return slices.DeleteFunc(suspects, func(s suspect) bool {
		return s.isStatistic() && (s.index < closing || uses[s.label] > 1)
	})
}

// closingStart returns the index from which all of count rows are suspects.
func closingStart(suspects []suspect, count int) int {
	for _, s := range slices.Backward(suspects) {
		if s.index == count-1 {
			count--
		}
	}
	return count
}

// A family is the suspects with one label, or one odd shape.
type family struct {
	size, matches int
	proven        bool // by a sum that chance would hardly give
}

type kin struct {
	label string
	shape shape
}

func (s suspect) kin() kin { return kin{strings.ToLower(s.label), s.shape} }

func (f family) addsUp() bool     { return 4*f.matches >= 3*f.size }
func (f family) convincing() bool { return f.addsUp() && f.proven }

func familiesOf(suspects []suspect) map[kin]family {
	families := map[kin]family{}
	for _, s := range suspects {
		f := families[s.kin()]
		f.size++
		if s.total {
			f.matches++
			// Two rows make a third too easily for one blank among filled cells to prove it.
			weak := s.faint || s.partial && f.matches == 1
			f.proven = f.proven || s.sign == formula || s.summands > 2 || s.summands == 2 && !weak
		}
		families[s.kin()] = f
	}
	return families
}

// A subtotal is the sum of the rows up to some point, and how many of them are not zero.
type subtotal struct {
	sum            float64
	rows, summands int
}

func (t *subtotal) add(value float64) {
	t.sum += value
	t.rows++
	if value != 0 {
		t.summands++
	}
}

// matchSums marks the suspects that are the sum of the rows above them, or below
// them, as far as another total or the edge of the table.
func matchSums(values []float64, suspects []suspect) {
	if len(suspects) == 0 {
		return
	}
	for k := range suspects {
		suspects[k].total = suspects[k].sign == formula
	}
	matchRunningSums(values, suspects, 0, 1)
	matchRunningSums(values, suspects, len(values)-1, -1)
}

// matchRunningSums goes through the values from one end, by a step of 1 or -1.
func matchRunningSums(values []float64, suspects []suspect, start, step int) {
	next := 0
	if step < 0 {
		next = len(suspects) - 1
	}
	var running subtotal
	edges := []subtotal{running}
	for i := start; i >= 0 && i < len(values); i += step {
		if next < 0 || next == len(suspects) || suspects[next].index != i {
			running.add(values[i])
			continue
		}
		s := &suspects[next]
		next += step
		if s.isStatistic() {
			continue
		}
		if !s.total {
			s.match(values[i], running, edges)
		}
		if !s.total {
			running.add(values[i])
		}
		// A blank cell alone does not start a group, or chance would have too many tries.
		if s.total || s.sign != oddShape || i == start {
			edges = append(edges, running)
		}
	}
}

// match looks for an edge since which the rows sum to the suspect's value.
func (s *suspect) match(value float64, running subtotal, edges []subtotal) {
	const mostGroups = 64 // under one total, other than the grand total
	tolerance := 1e-3     // for amounts that were rounded after they were summed
	if s.sign == oddShape {
		tolerance = 1e-4
	}
	try := func(edge subtotal) {
		sum, rows := running.sum-edge.sum, running.rows-edge.rows
		if !s.total && (rows > 1 && near(value, sum, tolerance) || rows == 1 && near(value, sum, 1e-9)) {
			s.total = true
			s.summands = running.summands - edge.summands
		}
	}
	try(edges[0])
	for _, edge := range slices.Backward(edges[max(0, len(edges)-mostGroups):]) {
		try(edge)
	}
}

func near(value, target, tolerance float64) bool {
	return math.Abs(value-target) <= tolerance*math.Abs(target)+1e-12
}

// matchStatistics marks the closing statistics: all of them, if one is the mean or
// the median, or if a total stands among them.
func matchStatistics(values []float64, suspects []suspect) {
	if !slices.ContainsFunc(suspects, suspect.isStatistic) {
		return
	}
	closing := closingStart(suspects, len(values))
	var apart []int
	for _, s := range suspects {
		if s.total || s.isStatistic() {
			apart = append(apart, s.index)
		}
	}
	data := without(slices.Clone(values), apart)
	if len(data) < 2 {
		return
	}
	slices.Sort(data)
	mean := sumOf(data).sum / float64(len(data))
	median := (data[len(data)/2] + data[(len(data)-1)/2]) / 2
	proves := func(s suspect) bool {
		central := near(values[s.index], mean, 5e-3)
		if strings.Contains(strings.ToLower(s.label), "dian") { // as in median, médiane and mediana
			central = values[s.index] == median
		}
		return s.index >= closing && s.total || s.sign == centreLabel && central
	}
	if !slices.ContainsFunc(suspects, proves) {
		return
	}
	for k := range suspects {
		suspects[k].total = suspects[k].total || suspects[k].isStatistic()
	}
}

// staleTotal returns a row that is labelled and placed as a total but does not add up, or nil.
func staleTotal(values []float64, suspects []suspect) *suspect {
	if len(suspects) == 0 {
		return nil
	}
	closing := closingStart(suspects, len(values))
	hasTotals := slices.ContainsFunc(suspects, isTotal)
	low, high := slices.Min(values), slices.Max(values)
	sum := sumOf(values).sum
	for k, s := range suspects {
		if s.total || s.isWriteOff() || s.sign != sumLabel && s.sign != sumInLabel {
			continue
		}
		// A sum of amounts with one sign is no smaller than any of them. A label that
		// only has such a word in it must also come near to the sum of the other rows.
		value := values[s.index]
		largeEnough := low < 0 && high > 0 || math.Abs(value) == max(-low, high)
		if s.sign == sumInLabel {
			largeEnough = near(value, sum-value, 0.5)
		}
		placed := s.index >= closing || s.index == 0 && s.sign == sumLabel
		if placed && largeEnough && len(values) > 2 || hasTotals && s.sign == sumLabel {
			return &suspects[k]
		}
	}
	return nil
}
