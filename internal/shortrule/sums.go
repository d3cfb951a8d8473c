package shortrule

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// sums are the sufficient statistics of some cases.
type sums struct {
	*fitter
	// regrets has the weighted regret of each action, and votes the weight of the cases that take it, each
	// counted by its largest regret.
	regrets, votes []float64
	// moments is the square matrix of the weighted products of 1, the centred state and the centred controls. It is
	// empty if there are no controls.
	moments []float64
}

func (f *fitter) side() int { return 1 + len(f.State) + len(f.Controls) }

func (f *fitter) sumsOf(cases []*Case) *sums {
	s := &sums{fitter: f, regrets: make([]float64, len(f.Actions)), votes: make([]float64, len(f.Actions))}
	if f.Controls != nil {
		s.moments = make([]float64, f.side()*f.side())
	}
	s.add(cases)
	return s
}

func (s *sums) add(cases []*Case) {
	var row []float64
	for _, c := range cases {
		floats.AddScaled(s.regrets, c.Weight, c.Regrets)
		s.votes[c.Action] += float64(c.Weight * slices.Max(c.Regrets))
		if s.moments == nil {
			continue
		}

		row = append(append(append(row[:0], 1), c.State...), c.Control...)
		floats.Sub(row[1:][:len(c.State)], s.centre)
		floats.Sub(row[1+len(c.State):], s.means)
		for i, x := range row {
			floats.AddScaled(s.moments[i*len(row):][:len(row)], c.Weight*x, row)
		}
	}
}

func (s *sums) less(part *sums) *sums {
	rest := s.sumsOf(nil)
	floats.SubTo(rest.regrets, s.regrets, part.regrets)
	floats.SubTo(rest.votes, s.votes, part.votes)
	floats.SubTo(rest.moments, s.moments, part.moments)
	return rest
}

// impurity is Gini's index of the actions, plus the loss of the controls. Unlike the regret, Gini's index rewards a
// test that isolates a rare action without yet making it the best on either side.
func (s *sums) impurity() float64 {
	impurity := 0.0
	if total := floats.Sum(s.votes); total > 0 {
		impurity = total - floats.Dot(s.votes, s.votes)/total
	}
	for j := range s.Controls {
		_, loss := s.regress(j)
		impurity += loss
	}
	return impurity
}

// decide gives a node the best decision for the cases, and its loss.
func (s *sums) decide(n *node) {
	n.action = floats.MinIdx(s.regrets)
	n.loss, n.lines = s.regrets[n.action], nil
	for j := range s.Controls {
		l, loss := s.regress(j)
		n.lines, n.loss = append(n.lines, s.rounded(l, j)), n.loss+loss
	}
}

// regress fits a control to the centred state by forward selection, with the sweep operator (Goodnight, 1979). It
// returns the line, and the squared error as a share of the control's variance.
func (s *sums) regress(control int) (line, float64) {
	side, target := s.side(), 1+len(s.State)+control
	m, fitted := slices.Clone(s.moments), make(line, 1+len(s.State))
	if !(m[0] > 0) {
		return fitted, 0
	}

	var chosen []int
	for next := 0; next >= 0; {
		sweep(m, side, next)
		chosen, next = append(chosen, next), -1
		most := negligible * s.variances[control]
		for k := 1; k < len(fitted); k++ {
			pivot, cross := m[k*side+k], m[k*side+target]
			varies := pivot > 1e-9*s.moments[k*side+k] // beyond rounding, given the chosen ones
			if varies && s.State[k-1].Levels == nil && !slices.Contains(chosen, k) && cross*cross/pivot > most {
				next, most = k, cross*cross/pivot
			}
		}
	}

	for _, k := range chosen {
		fitted[k] = m[k*side+target]
	}
	return fitted, max(0, m[target*side+target]) / s.variances[control]
}

// sweep eliminates one variable from a square matrix of moments, by Gauss and Jordan's step.
func sweep(m []float64, side, k int) {
	pivotRow := m[k*side:][:side]
	floats.Scale(1/pivotRow[k], pivotRow)
	for i := range side {
		if row := m[i*side:][:side]; i != k {
			floats.AddScaled(row, -row[k], pivotRow)
		}
	}
}

// rounded turns a line in the centred state into one in the state itself, with no more digits than a reader needs.
// The line still passes through the mean of the cases, to a thousandth of the control's standard deviation.
func (s *sums) rounded(l line, control int) line {
	const slopeDigits = 3

	l[0] += s.means[control]
	for i, centre := range s.centre {
		offset, slope := s.moments[1+i]/s.moments[0], Round(l[1+i], slopeDigits)
		l[0] += float64(l[1+i]*offset) - float64(slope*(centre+offset))
		l[1+i] = slope
	}
	slack := 1e-3 * math.Sqrt(s.variances[control])
	l[0] = roundest(l[0]-slack, l[0]+slack)
	return l
}
