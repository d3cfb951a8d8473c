package report

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

// mostWear is the boundary of a policy that never repairs.
const mostWear = 30

// advice says in a sentence what to do, by the most accurate method that was run. It speaks of the least averse
// level, and of the level from which the rule is that of the most averse.
func advice(summary *table.Table) (string, error) {
	method := "grid"
	if !slices.Contains(summary.Names(), method) {
		method = "avi"
	}
	if !slices.Contains(summary.Names(), method) {
		return "This run recommends nothing, since its only method is the paper's set-up, which misses the optimum.", nil
	}

	alphas, errAlphas := summary.Floats("alpha")
	boundaries, errBoundaries := summary.Floats(method)
	if err := errors.Join(errAlphas, errBoundaries); err != nil {
		return "", err
	}
	rules := map[float64]string{}
	for i, alpha := range alphas {
		rules[alpha] = ruleInWords(boundaries[i])
	}
	alphas = slices.Sorted(slices.Values(alphas))

	last := len(alphas) - 1
	from := last
	for from > 0 && rules[alphas[from-1]] == rules[alphas[last]] {
		from--
	}
	levels := fmt.Sprint("alpha ", alphas[from])
	if from < last {
		levels += fmt.Sprint(" to ", alphas[last])
	}
	if from == 0 {
		return fmt.Sprintf("At %s, %s.", levels, rules[alphas[last]]), nil
	}
	return fmt.Sprintf("At alpha %v, %s; at %s, %s.", alphas[0], rules[alphas[0]], levels, rules[alphas[last]]), nil
}

func ruleInWords(boundary float64) string {
	switch {
	case boundary == 0:
		return "repair the machine in every period"
	case boundary >= mostWear:
		return "never repair the machine"
	}
	return fmt.Sprintf("repair the machine once its wear reaches %.3g", boundary)
}

// hasPrinted reports whether the paper's table applies to a summary, which it does only at the paper's parameters.
func hasPrinted(summary *table.Table) bool {
	printed, err := summary.Floats("printed")
	return err == nil && slices.ContainsFunc(printed, func(b float64) bool { return !math.IsNaN(b) })
}

// rightFirst puts the columns of the accurate methods first, since a phone shows only the first few.
func rightFirst(summary *table.Table) *table.Table {
	order := []string{"alpha", "grid", "avi", "printed", "paper", "paper_low", "paper_high"}
	return summary.Select(slices.DeleteFunc(order, func(name string) bool {
		return !slices.Contains(summary.Names(), name) || name == "printed" && !hasPrinted(summary)
	})...)
}
