package read

import (
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/heading"
	"github.com/riskavi/go-riskavi/internal/sheet"
)

// holdsGains decides whether high amounts in column j are good.
func (o Options) holdsGains(row *sheet.Row, j int) (bool, error) {
	switch gains, certain := heading.HoldsGains(row.Names[j]); {
	case o.Gains && o.Losses:
		return false, errors.New("amounts cannot be both gains (--gains) and losses (--losses)")
	case o.Gains || o.Losses:
		return o.Gains, nil
	case !certain:
		return false, fmt.Errorf("%s could hold gains or costs; say whether high values are good (--gains) or bad (--losses)",
			row.Label(j))
	case gains && sheet.Stem(row.Names[j]) != "reward":
		row.Notef("%s holds gains, so low values count as bad, and results are gains too; if not, say so (--losses)", row.Label(j))
		fallthrough
	default:
		return gains, nil
	}
}
