package risk

import (
	"fmt"
	"strconv"
	"strings"
)

// Words says what the measure is, as "the mean of the worst 5%" for CVaR(0.95). A printed solution shows it, so
// that a level given as the mass of the tail is noticed. The words suit rewards as well as costs. A custom
// measure has only its name.
func (m Measure) Words() string {
	if m.Err() != nil {
		return "invalid"
	}
	if len(m.terms) == 1 {
		return m.terms[0].words()
	}

	parts := make([]string, len(m.terms))
	for i, t := range m.terms {
		parts[i] = percent(t.share) + " on " + t.words()
	}
	return "a weight of " + strings.Join(parts, ", and ")
}

func (t term) words() string {
	p := t.parameters
	switch {
	case t.tail == 1:
		return "the mean"
	case t.tail > 0 && t.meanShare == 0:
		return "the mean of the worst " + percent(t.tail)
	case t.tail > 0:
		return fmt.Sprintf("a weight of %s on the mean, and %s on the mean of the worst %s",
			percent(t.meanShare), percent(1-t.meanShare), percent(t.tail))
	}

	switch t.name {
	case "worst":
		return "the worst outcome"
	case "var":
		return "the outcome at which the worst " + percent(1-p[0]) + " begin"
	case "evar":
		return "the entropic bound on the mean of the worst " + percent(1-p[0])
	case "entropic":
		return "the certainty equivalent of exponential utility, with aversion " + number(p[0])
	case "expectile":
		return fmt.Sprintf("the balance of worse outcomes, weighted %s, and better ones, weighted %s",
			percent(p[0]), percent(1-p[0]))
	case "deviation":
		return fmt.Sprintf("the mean, with a penalty of %v times the deviation of order %v", p[0], p[1])
	case "semideviation":
		return fmt.Sprintf("the mean, with a penalty of %v times the adverse deviation of order %v", p[0], p[1])
	case "l1":
		return "the worst mean if " + percent(min(p[0]/2, 1)) + " of the probability may move"
	case "kl":
		return "the worst mean within a relative entropy of " + number(p[0])
	case "chi2":
		return "the worst mean within a chi-square distance of " + number(p[0])
	}
	return t.label
}

// percent writes a share. Six digits hide the rounding of 1 - alpha.
func percent(share float64) string { return strconv.FormatFloat(100*share, 'g', 6, 64) + "%" }
