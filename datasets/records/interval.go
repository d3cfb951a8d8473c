package records

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// outside is the chance that the truth lies beyond each end of an interval, which so holds it 95 times in 100.
const outside = 0.025

// A figure is an estimate and its interval, whose ends are NaN if it has none.
type figure struct{ estimate, low, high float64 }

func exactly(x float64) figure { return figure{x, math.NaN(), math.NaN()} }

func (f figure) String() string {
	if math.IsNaN(f.low) {
		return round(f.estimate)
	}
	return fmt.Sprintf("%s (95%%: %s to %s)", round(f.estimate), round(f.low), round(f.high))
}

// A bootstrap makes intervals from the resamples of a log. With n blocks their variance is too small by the
// factor (n - 1) / (n + 1), and is itself uncertain. So an interval reaches further than the normal 1.96
// standard deviations: to Student's quantile, over the root of that factor.
type bootstrap struct{ reach float64 }

func newBootstrap(blocks int) bootstrap {
	n := float64(max(blocks, 2))
	return bootstrap{distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(1-outside) * math.Sqrt((n+1)/(n-1))}
}

// percentile returns Hesterberg's expanded percentile interval. It follows any skew, but needs many resamples.
// It is stretched to hold the estimate, which may be from a finer grid than they are.
func (b bootstrap) percentile(estimate float64, resampled sample) figure {
	if len(resampled) == 0 {
		return exactly(estimate)
	}
	tail := distuv.UnitNormal.Survival(b.reach)
	cut := max(0, int(tail*float64(len(resampled)+1))-1)
	return figure{estimate, min(estimate, resampled[cut]), max(estimate, resampled[len(resampled)-1-cut])}
}

// student returns the t interval with the resamples' standard deviation, for which twenty are enough.
// It is in logs where all have the estimate's sign, since a cost errs by factors.
func (b bootstrap) student(estimate float64, resampled sample) figure {
	if len(resampled) < 2 {
		return exactly(estimate)
	}
	if resampled[0]*estimate <= 0 || resampled.quantile(1)*estimate <= 0 {
		margin := b.reach * stat.StdDev(resampled, nil)
		return figure{estimate, estimate - margin, estimate + margin}
	}

	logs := sampleOf(resampled, func(x float64) float64 { return math.Log(x / estimate) })
	factor := math.Exp(b.reach * stat.StdDev(logs, nil))
	return figure{estimate, min(estimate/factor, estimate*factor), max(estimate/factor, estimate*factor)}
}
