// Package known has models whose optimal values are known by some other route than the simulator
// solver: a closed form, Riccati's equation, a linear program, or dynamic programming on a table.
// The scoreboard and the tests judge the solver by them.
//
// Each family has a file. A generated model depends only on its family and its number, so adding
// a family changes no other.
package known

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi"
)

// A Half is one side of the fixed split of the cases.
type Half string

// The solver's constants are tuned on one half, and its figures are reported from the other.
const (
	Tune   Half = "tune"
	Report Half = "report"
)

var halves = [2]Half{Tune, Report}

// A Case is a model, a question about it, and the answer.
type Case struct {
	// Name is unique, and begins with the Family and a slash.
	Name, Family string
	Half         Half

	Model riskavi.Model
	// Measure is in the form that risk.Parse reads.
	Measure string
	// Total says that the measure is of the total cost. Otherwise it is nested.
	Total bool
	// Large says that the model needs more than a grid.
	Large bool

	// Truth returns the optimal value from the start. The first call may take a fraction of a second.
	Truth func() float64
	// Doubt is the share of [Case.Size] by which Truth may be off, as when a source gives few digits.
	Doubt float64
	// Value is the optimal value of any state in the box, in the first period. It is nil if that is unknown.
	Value func(state []float64) float64
	// Offset is the part of every value that comes from a constant added to the costs.
	Offset float64

	// ends says that Move may call Turn.End. No wrapper can see that call, so its value must be 0.
	ends bool
}

// Size is what errors are relative to: the truth without its Offset, or 1 if that is 0. So a
// constant cost neither hides an error nor magnifies it.
func (c Case) Size() float64 {
	if size := math.Abs(c.Truth() - c.Offset); size > 0 {
		return size
	}
	return 1
}

// All returns every case, family by family. It computes no truth that takes time.
func All() []Case {
	return slices.Concat(
		listed("builtin", builtIn()),
		listed("rare", rareOutcomes()),
		listed("sawtooth", sawteeth()),
		listed("dips", dips()),
		listed("awkward", awkward()),
		listed("undiscounted", undiscounted()),
		generated("finite", 48, finiteCase),
		generated("lq", 24, smallRegulator),
		generated("lqlarge", 14, largeRegulator),
		generated("linear", 30, linearCase),
		generated("portfolio", 20, portfolioCase),
		generated("choices", 8, choicesCase),
		generated("saving", 18, savingCase),
		generated("planning", 16, planningCase),
		generated("goal", 8, goalCase),
		generated("inventory", 20, inventoryCase),
		generated("seasonal", 8, seasonalCase),
		generated("stopping", 10, stoppingCase),
		generated("replacement", 12, replacementCase),
		generated("draws", 16, drawsCase),
		generated("history", 8, historyCase),
		generated("hidden", 12, hiddenCase),
		generated("sparse", 8, sparseCase),
		generated("sum", 16, sumCase),
		generated("idle", 24, idleCase),
		generated("total", 46, totalCase),
	)
}

// Named returns the case with a name, such as "sawtooth/decay". It panics if there is none.
func Named(name string) Case {
	for _, c := range All() {
		if c.Name == name {
			return c
		}
	}
	panic("known: no case is named " + name)
}

// listed files cases that were written out one by one. Their names decide their halves.
func listed(family string, cases []Case) []Case {
	for i := range cases {
		c := &cases[i]
		c.Name = family + "/" + slug(c.Name)
		c.Family, c.Half = family, halves[seeded(c.Name).IntN(2)]
	}
	return cases
}

// slug makes a phrase into a name that needs no quoting, in a shell or in CSV.
var slug = strings.NewReplacer(" ", "-", ",", "", "'", "").Replace

// A generator makes one variant of a family's model, with random parameters.
type generator func(r random, variant int) Case

// generated makes each variant twice, once for each half, and disguises it.
func generated(family string, count int, generate generator) []Case {
	cases := make([]Case, count)
	for k := range cases {
		r, variant := onBoard(family, k)
		c := disguised(r, generate(r, variant))
		c.Name = fmt.Sprintf("%s/%02d-%s", family, k, c.Name)
		c.Family, c.Half = family, halves[k%2]
		cases[k] = c
	}
	return cases
}

// onBoard returns the arguments from which a family's case of some number is generated.
func onBoard(family string, k int) (r random, variant int) {
	return seeded(fmt.Sprint(family, k)), k / 2
}

// random draws a model's parameters.
type random struct{ *rand.Rand }

func seeded(name string) random {
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return random{rand.New(rand.NewPCG(hash.Sum64(), 0))}
}

func (r random) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

// whole includes both limits.
func (r random) whole(low, high int) int { return low + r.IntN(high-low+1) }

func (r random) vector(length int, low, high float64) []float64 {
	return listOf(length, func(int) float64 { return r.between(low, high) })
}

func pick[T any](r random, options ...T) T { return options[r.IntN(len(options))] }
