package bellman

import (
	"cmp"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
)

// fewestScreened is the number of options that get the full draws however bad they look.
const fewestScreened = 3

// screen is Search for many decisions that each take many draws. It ranks them all on the query's few
// screening draws, and backs up in full only those that could still be best. An option could be, unless it
// loses by more than twice as much as the screening has been seen to err.
func (o *Operator) screen(q *Query) ([]Option, error) {
	rough := *q
	rough.Scheme, rough.Screening, rough.Store = draws.Scheme{Design: q.Screening}, nil, nil
	busiest := o.Busiest
	options, err := o.Search(&rough, nil)
	o.Busiest = busiest // that design draws even a Chance as a continuous number
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(options, func(a, b Option) int { return cmp.Compare(a.Risk, b.Risk) })
	best, lowest, highest := math.Inf(1), math.Inf(1), math.Inf(-1) // a risk, and two corrections
	for k := range options {
		option := &options[k]
		if k >= fewestScreened && option.Risk+lowest-(highest-lowest) > best {
			return options[:k], nil
		}
		risk, err := o.Risk(q, option.Decision)
		if err != nil {
			return nil, err
		}
		best = min(best, risk)
		lowest, highest = min(lowest, risk-option.Risk), max(highest, risk-option.Risk)
		option.Risk = risk
	}
	return options, nil
}
