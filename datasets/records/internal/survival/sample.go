package survival

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// A Life is one unit, watched from the age Entry until it failed or was last seen at Age.
type Life struct {
	Entry, Age float64
	Failed     bool
	// Within, if not 0, says that the failure is only known to lie within so long before Age.
	Within float64
}

// A Sample is some lives, of which at least one failed and one has a positive age.
type Sample struct {
	lives    []Life
	unit     float64 // the mean age
	failures int
	whole    int // the failures of units that were watched from new
	// The log likelihood is a sum of terms, and each life adds its weight to those of its entry and its exit.
	terms []term // in logs of the unit
	of    [][2]int32
}

// A term is a stretch of ages within which units failed, or with no width an age at which they entered or left.
type term struct{ from, to float64 }

// NewSample groups the lives, so that the work of a fit does not grow with their number.
func NewSample(lives []Life) *Sample {
	s, least := &Sample{lives: lives, of: make([][2]int32, len(lives))}, math.Inf(1)
	for _, life := range lives {
		s.unit += life.Age / float64(len(lives))
		if life.Age > 0 {
			least = min(least, life.Age)
		}
	}

	places := map[term]int32{}
	place := func(t term) int32 {
		if _, known := places[t]; !known {
			places[t], s.terms = int32(len(s.terms)), append(s.terms, term{math.Log(t.from / s.unit), math.Log(t.to / s.unit)})
		}
		return places[t]
	}
	for i, life := range lives {
		age := shortened(life.Age)
		exit := term{age, age}
		switch {
		case !life.Failed:
		case life.Within > 0:
			exit = term{max(0, life.Age-life.Within), life.Age}
		case age == 0:
			exit.to = least / 2 // it was rounded to 0
		default:
			exit.to *= 1 + 1e-6 // so narrow a stretch gives the density
		}
		if life.Failed {
			s.failures++
		}
		if life.Failed && life.Entry == 0 {
			s.whole++
		}
		entry := min(shortened(life.Entry), exit.from)
		s.of[i] = [2]int32{place(term{entry, entry}), place(exit)}
	}
	return s
}

// shortened rounds an age to 10 bits, or a part in a thousand.
func shortened(age float64) float64 {
	fraction, exponent := math.Frexp(age)
	return math.Ldexp(math.Round(fraction*1024), exponent-10)
}

// Fit returns the Weibull distribution of greatest penalised likelihood, unless another family is decisively
// likelier. The families differ most beyond the ages that were seen, so chance must not choose among them.
func (s *Sample) Fit() Law {
	const decisive = 3 // a Bayes factor of 20, on top of Schwarz's price for each parameter
	misfit := s.misfit(func(int) float64 { return 1 })
	var best Law
	least := math.Inf(1)
	for i := range families {
		for _, start := range families[i].starts {
			law := minimise(misfit, Law{&families[i], start, s.unit})
			score := misfit(law) + float64(len(start))*math.Log(float64(s.failures))/2
			if i == 0 {
				score -= decisive
			}
			if i == 0 || score < least && s.failures >= fewFailures {
				best, least = law, score
			}
		}
	}
	return best
}

// Refit fits a law's family again, with a weight for each life.
func (s *Sample) Refit(law Law, weight func(life int) float64) Law {
	return minimise(s.misfit(weight), law)
}

// Fewer failures than this settle neither the family nor the shape.
const fewFailures = 10

// penalty is the negative log of a normal prior on the log of each Weibull shape, which puts 95% between 0.6 and 10.
// It serves where the likelihood does not settle the shape. Few failures, or a second risk that explains only the last
// one, make it grow with the shape without end. Late entry leaves it nearly flat, though the shape then decides
// all that is said of young units.
func (s *Sample) penalty(law Law) float64 {
	const usualShape, spread = 2.5, 0.7
	if s.whole >= fewFailures && len(law.family.shapes) == 1 {
		return 0
	}

	total := 0.0
	for _, i := range law.family.shapes {
		z := (law.parameters[i] - math.Log(usualShape)) / spread
		total += z * z / 2
	}
	return total
}

// misfit returns the negative log likelihood, with its penalty. A life adds H(exit) - H(entry), and a failure
// between the ages a and b also -log(1 - exp(H(a) - H(b))).
func (s *Sample) misfit(weight func(life int) float64) func(Law) float64 {
	weights := make([]float64, len(s.terms))
	for i, of := range s.of {
		weights[of[0]] -= weight(i)
		weights[of[1]] += weight(i)
	}
	return func(law Law) float64 {
		total, cumulative := s.penalty(law), law.family.cumulative(law.parameters)
		for j, t := range s.terms {
			start := cumulative(t.from)
			total += weights[j] * start
			if t.to > t.from {
				total -= weights[j] * math.Log(-math.Expm1(start-cumulative(t.to)))
			}
		}
		if math.IsNaN(total) || math.IsInf(total, 0) {
			return math.MaxFloat64
		}
		return total
	}
}

func minimise(misfit func(Law) float64, start Law) Law {
	problem := optimize.Problem{Func: func(p []float64) float64 { return misfit(Law{start.family, p, start.unit}) }}
	settings := &optimize.Settings{
		FuncEvaluations: 500 * len(start.parameters),
		Converger:       &optimize.FunctionConverge{Absolute: 1e-6, Iterations: 10 * len(start.parameters)},
	}
	result, err := optimize.Minimize(problem, start.parameters, settings, &optimize.NelderMead{SimplexSize: 0.2})
	if err != nil {
		return start
	}
	return Law{start.family, result.X, start.unit}
}

// KaplanMeier returns the product-limit estimate of the share of units that reach an age, among those that
// reach the first entry, and that entry. The estimate is NaN outside the ages that were watched.
func (s *Sample) KaplanMeier() (survival func(age float64) float64, first float64) {
	lives := slices.SortedFunc(slices.Values(s.lives), func(a, b Life) int { return cmp.Compare(a.Age, b.Age) })
	entries, ages := make([]float64, len(lives)), make([]float64, len(lives))
	for i, life := range lives {
		entries[i], ages[i] = min(life.Entry, math.Nextafter(life.Age, -1)), life.Age
	}
	slices.Sort(entries)

	// Those at risk at an age entered before it, and had not left before it.
	shares, tied := []float64{1}, 0
	for i, life := range lives {
		if i > 0 && life.Age > ages[i-1] {
			tied = 0
		}
		share := shares[i]
		if life.Failed {
			entered, _ := slices.BinarySearch(entries, life.Age)
			left, _ := slices.BinarySearch(ages, life.Age)
			share *= 1 - 1/float64(entered-left-tied)
			tied++
		}
		shares = append(shares, share)
	}

	return func(age float64) float64 {
		if age < entries[0] || age > ages[len(ages)-1] {
			return math.NaN()
		}
		passed, _ := slices.BinarySearch(ages, math.Nextafter(age, math.Inf(1)))
		return shares[passed]
	}, max(entries[0], 0)
}
