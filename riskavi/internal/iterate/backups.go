package iterate

import (
	"cmp"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/bellman"
)

// backups holds the most promising options at each state, the best first.
type backups [][]bellman.Option

func (b backups) targets() []float64 {
	targets := make([]float64, len(b))
	for i, options := range b {
		targets[i] = options[0].Risk
	}
	return targets
}

// lead is the typical amount by which the best option beats the next.
func (b backups) lead() float64 {
	leads := make([]float64, len(b))
	for i, options := range b {
		if len(options) > 1 {
			leads[i] = options[1].Risk - options[0].Risk
		}
	}
	return roughMedian(leads)
}

func (b backups) add(shift float64) {
	for _, options := range b {
		for k := range options {
			options[k].Risk += shift
		}
	}
}

func byRisk(a, b bellman.Option) int { return cmp.Compare(a.Risk, b.Risk) }

// best fills the room of a shortlist with the best options, the first of any that tie first.
func best(shortlist, options []bellman.Option) []bellman.Option {
	for _, option := range options {
		at := len(shortlist)
		for at > 0 && option.Risk < shortlist[at-1].Risk {
			at--
		}
		if at < cap(shortlist) {
			shortlist = slices.Insert(shortlist[:min(len(shortlist), cap(shortlist)-1)], at, option)
		}
	}
	return shortlist
}
