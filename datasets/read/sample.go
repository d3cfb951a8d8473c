package read

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// A Sample is a column of costs, and of their weights if any were asked for.
type Sample struct {
	Costs, Weights []float64
	// Rewards says that the column was named "reward", and has been negated.
	Rewards bool
	// Warnings are guesses that were made in reading.
	Warnings []string
}

var costNames = []string{"cost", "costs", "loss", "losses", "reward", "rewards"}

// Costs reads a column of costs. Without a column name it takes the one named
// cost, loss or reward, or else the only one of numbers. Weights names a column
// of weights, or is empty. A missing value is an error.
func Costs(path, column, weights string) (*Sample, error) {
	s, at, weightsAt, sum := &Sample{}, -1, -1, 0.0
	names := costNames
	if column != "" {
		names = []string{column}
	}
	err := sheet.Reader{
		Names: slices.DeleteFunc(append([]string{weights}, names...), func(name string) bool { return name == "" }),
		Header: func(row *sheet.Row) (err error) {
			if s.Warnings = row.Warnings; weights != "" {
				if weightsAt, err = row.Need(weights); err != nil {
					return err
				}
			}
			if column != "" {
				at, err = row.Need(column)
			} else if at, err = row.Find(names...); at == weightsAt {
				at = -1
			}
			return err
		},
		Row: func(row *sheet.Row) (err error) {
			if len(s.Costs) == 0 {
				if at, err = s.choose(row, at, weightsAt); err != nil {
					return err
				}
			}
			cost, err := row.Number(at)
			if len(s.Costs) > 1 && math.Abs(cost-sum) <= 1e-3*math.Abs(sum) && labelledTotal(row) {
				return errors.New("it is a total of the rows above; remove it")
			}
			if sum += cost; s.Rewards {
				cost = 0 - cost
			}
			if s.Costs = append(s.Costs, cost); err != nil || weightsAt < 0 {
				return err
			}
			weight, err := row.Number(weightsAt)
			if s.Weights = append(s.Weights, weight); weight < 0 {
				return fmt.Errorf("the weight %v is negative", weight)
			}
			return err
		},
	}.Read(path)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func labelledTotal(row *sheet.Row) bool {
	for j := range row.Names {
		if slices.Contains([]string{"total", "totals", "grandtotal", "subtotal", "sum"}, sheet.Key(row.Text(j))) {
			return true
		}
	}
	return false
}

// choose settles the column of costs from the first row of data.
func (s *Sample) choose(row *sheet.Row, at, weightsAt int) (int, error) {
	if at < 0 {
		named := slices.ContainsFunc(row.Names, func(name string) bool { return name != "" })
		var candidates []int
		for j, name := range row.Names {
			if j != weightsAt && (name != "" || !named) && (row.Numeric(j) || row.Missing(j) && named || len(row.Names) == 1) {
				candidates = append(candidates, j)
			}
		}
		if len(candidates) != 1 {
			return 0, fmt.Errorf("%d of the columns %.40q hold numbers, and none is named cost; say which to use (--column)", len(candidates), row.Names[:min(len(row.Names), 30)])
		}
		at = candidates[0]
	}
	if key := sheet.Key(row.Names[at]); key == "reward" || key == "rewards" {
		s.Rewards = true
		s.Warnings = append(s.Warnings, fmt.Sprintf("column %q holds rewards, so low values count as bad, and the risk is a reward too", row.Names[at]))
	}
	return at, nil
}
