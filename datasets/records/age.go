package records

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/riskavi/go-riskavi/datasets/records/internal/survival"
	"github.com/riskavi/go-riskavi/export/table"
)

// ageStep returns what a column gains in each period if it counts the periods, and otherwise 0.
// It may vary by a tenth, as the days of a month do.
func (w wear) ageStep(l *Log, k int) float64 {
	if l.levels[k] != nil || w.directions[k] <= 0 {
		return 0
	}
	gains := sampleOf(w.moves, func(m move) float64 { return w.gain(m, k) })
	if gains.width(0.01) >= gains.median()/10 {
		return 0
	}
	return decimal(gains.median())
}

// decimal removes the rounding error from a sum or product of decimal numbers.
func decimal(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 12, 64), 64) // it was just printed
	return rounded
}

// An ageing is the form of hazard where the one state column is an age: that of a life distribution,
// which also holds at the ages that the log does not reach.
type ageing struct {
	origin, step float64    // the age of a new unit, and its gain in a period
	lives        []lifetime // with ages counted from the origin
	sample       *survival.Sample
	law          survival.Law
}

// newAgeing fits the law to a table of lifetimes, or else to the runs of consecutive passive trials.
func newAgeing(l *Log, passive string, origin, step float64) *ageing {
	a := &ageing{origin: origin, step: step, lives: l.lives}
	for _, t := range l.trials {
		if l.lives != nil || t.action != passive {
			continue
		}
		age, last := max(0, t.state[0]-origin), len(a.lives)-1
		life := lifetime{survival.Life{Entry: age, Age: age + step, Failed: t.lost, Within: step}, t.block}
		if last >= 0 && !a.lives[last].Failed && a.lives[last].block == t.block && math.Abs(a.lives[last].Age-age) < step/2 {
			life.Entry, a.lives = a.lives[last].Entry, a.lives[:last]
		}
		a.lives = append(a.lives, life)
	}
	return a.fitted()
}

func (a *ageing) fitted() *ageing {
	lives := make([]survival.Life, len(a.lives))
	for i, life := range a.lives {
		lives[i] = life.Life
	}
	a.sample = survival.NewSample(lives)
	a.law = a.sample.Fit()
	return a
}

func (a *ageing) refit(w *weights) survival.Law {
	if w == nil {
		return a.law
	}
	return a.sample.Refit(a.law, func(i int) float64 { return w.of(a.lives[i].block) })
}

func (a *ageing) fit(_ []trial, w *weights) hazard {
	law := a.refit(w)
	return func(state []float64) float64 {
		age := max(0, state[0]-a.origin)
		return law.Chance(age, age+a.step)
	}
}

func (a *ageing) describe(names []string) string {
	return fmt.Sprintf("%s is an age, and lives follow %v", names[0], a.law)
}

// span returns the ages from new until hardly any unit is left. Beyond a few times the oldest that
// was seen, the hazard is taken to stay as it is.
func (a *ageing) span(seen span) span {
	const (
		fewLeft  = 1e-4
		furthest = 4
	)
	s := span{wears: true, low: a.origin, step: a.step, whole: seen.whole && a.step == math.Trunc(a.step)}
	oldest := seen.high - a.origin
	for i := 0.0; ; i++ {
		s.high = decimal(a.origin + i*a.step)
		s.values = append(s.values, s.high)
		age := i * a.step
		if age > oldest-a.step/2 && (a.law.Survival(age+a.step) < fewLeft || age >= furthest*oldest) {
			break
		}
	}
	s.readings = s.values
	return s
}

// period returns the number of the period in which a unit reaches an age, counted from the origin.
func (a *ageing) period(age float64) int { return max(0, int(math.Ceil(age/a.step-1e-9))-1) }

// exposure counts the periods that were watched, and the failures, at each age.
func (a *ageing) exposure(g *grid) (periods, lost []int) {
	periods, lost = make([]int, g.size+1), make([]int, g.size)
	node := func(period int) int { return g.nearest([]float64{a.origin + float64(period)*a.step}) }
	for _, life := range a.lives {
		last := node(a.period(life.Age))
		periods[min(node(int(math.Round(life.Entry/a.step))), last)]++
		periods[last+1]--
		if life.Failed {
			lost[last]++
		}
	}
	for i := 1; i < len(periods); i++ {
		periods[i] += periods[i-1]
	}
	return periods[:g.size], lost
}

// unattendedByAge returns the value of running to failure under a life distribution that is fitted to the lives
// alone. It serves where the model is in doubt, and too many lives are censored for a replay.
func (a *analysis) unattendedByAge(h *history) (f figure, ok bool) {
	ages := &ageing{step: 1}
	for _, r := range h.runs {
		life := survival.Life{Age: float64((r.last + 1) / 2), Failed: r.fate == broke, Within: 1}
		ages.lives = append(ages.lives, lifetime{life, r.block})
	}
	cutShort := filter(h.runs, func(r run) bool { return r.fate == interfered })
	if a.log.columns.Cost != "" || float64(len(cutShort)) > negligibleLives*float64(len(h.runs)) ||
		!slices.ContainsFunc(ages.lives, func(life lifetime) bool { return life.Failed }) {
		return f, false
	}

	ages.fitted()
	value := func(w *weights) float64 {
		const negligible = 1e-6
		law, discount, failing := ages.refit(w), a.options.Discount, 0.0
		for age, left := 0.0, 1.0; left > negligible && age < mostNodes; age++ {
			chance := law.Chance(age, age+1)
			failing, left = failing+left*chance, left*(1-chance)*discount
		}
		if !a.restarts {
			discount = 0
		}
		return a.sign(a.failureCharge() * failing / (1 - discount*failing))
	}
	return a.bootstrap.student(value(nil), sampleOf(a.resamples, func(v verdict) float64 { return value(v.weights) })), true
}

// lifeTable sets the fitted share of units that reach each age beside Kaplan and Meier's estimate.
func (a *analysis) lifeTable() *table.Table {
	out := table.New("age", "fitted", "fitted_low", "fitted_high", "kaplan_meier").
		Declare(slices.Repeat([]table.Kind{table.Float}, 5)...)
	laws := make([]survival.Law, len(a.resamples))
	for i, v := range a.resamples {
		laws[i] = a.age.refit(v.weights)
	}

	// Where no unit was watched from new, the estimate starts from the fitted share at the first entry.
	observed, first := a.age.sample.KaplanMeier()
	for _, x := range a.main.axes[0] {
		age := x - a.age.origin
		share := a.bootstrap.percentile(a.age.law.Survival(age), sampleOf(laws, func(law survival.Law) float64 { return law.Survival(age) }))
		out.Add(x, share.estimate, cell(share.low), cell(share.high), cell(a.age.law.Survival(first)*observed(age)))
	}
	return out
}
