package read

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// A Sample is a column of costs, and of their weights if any were asked for.
type Sample struct {
	Costs, Weights []float64
	// Column is the name of the column that was read.
	Column string
	// Rewards says that the column holds gains, and has been negated.
	Rewards bool
	// Warnings are doubts about the file that could change the result.
	Warnings []string
}

var costNames = []string{"cost", "costs", "loss", "losses", "reward", "rewards"}

// Costs reads a column of costs. Without a column name it takes the one named
// cost, loss or reward, or else the only one of numbers that are not ids or dates.
// Weights names a column of weights, or is empty. A missing value is an error.
// Rows of totals are left out, with a warning.
func Costs(path, column, weights string) (*Sample, error) {
	return Options{}.Costs(path, column, weights)
}

// Costs is the function [Costs] with these options.
func (o Options) Costs(path, column, weights string) (*Sample, error) {
	s := &sampleReader{options: o, columnName: column, weightsName: weights}
	names := costNames
	if column != "" {
		names = []string{column}
	}
	reader := o.reader(names)
	reader.Needed = 1
	if weights != "" {
		reader.Names = append(slices.Clone(names), weights)
		reader.Needed = 2
	}
	reader.Warn, reader.Header, reader.Row = s.warn, s.readHeader, s.readRow
	err := reader.Read(path)
	if err != nil {
		return nil, err
	}
	err = s.finish()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", sheet.Label(path), err)
	}
	return &s.sample, nil
}

// A sampleReader collects a sample from the rows of a table.
type sampleReader struct {
	options                 Options
	columnName, weightsName string

	row             *sheet.Row
	costs           amounts
	weights         *amounts // nil unless they were asked for
	totals          *totalFinder
	currencies      currencyColumn
	dropped, merged tally
	sample          Sample
}

func (s *sampleReader) warn(message string) {
	s.sample.Warnings = append(s.sample.Warnings, message)
	if s.options.Warn != nil {
		s.options.Warn(message)
	}
}

func (s *sampleReader) readHeader(row *sheet.Row) (err error) {
	s.row = row
	weights := -1
	if s.weightsName != "" {
		weights, err = row.Need(s.weightsName)
		if err != nil {
			return err
		}
		s.weights = &amounts{column: weights}
	}
	profiles := profilesOf(row)
	costs, err := s.findCosts(profiles, weights)
	if err != nil {
		return err
	}
	s.costs.column = costs
	s.sample.Column = row.Names[costs]
	s.settleSign()
	if weights < 0 {
		warnOfWeights(row, profiles, costs)
	}
	s.totals = newTotalFinder(row, costs, weights)
	s.currencies = findCurrencies(row)
	return nil
}

func (s *sampleReader) findCosts(profiles []profile, weights int) (int, error) {
	if s.columnName != "" {
		return s.row.Need(s.columnName)
	}
	costs, err := s.row.Find(costNames...)
	if err == nil && (costs < 0 || costs == weights) {
		costs, err = guessColumn(s.row, profiles, weights)
	}
	if err != nil {
		return 0, err
	}
	return costs, s.row.Use(costs)
}

// settleSign decides whether high values are good. Only the name reward does so unasked.
func (s *sampleReader) settleSign() {
	label := s.row.Label(s.costs.column)
	switch {
	case s.options.Gains:
		s.sample.Rewards = true
	case isRewardName(s.sample.Column):
		s.sample.Rewards = true
		s.row.Notef("%s holds rewards, so low values count as bad, and the risk is a reward too", label)
	case soundsLikeGains(s.sample.Column):
		s.row.Warnf("%s was read as costs, so high values count as bad; if it holds gains, say so (--gains)", label)
	}
}

func isRewardName(name string) bool {
	stem := sheet.Stem(name)
	return stem == "reward" || stem == "rewards"
}

// soundsLikeGains is true of "daily return", "P&L" and "gain/loss", and not of "loss of profit".
func soundsLikeGains(name string) bool {
	words := wordsOf(name)
	gain := slices.IndexFunc(words, func(word string) bool { return gainWords[word] })
	if gain < 0 {
		return slices.Contains([]string{"pl", "pnl", "pandl"}, sheet.Stem(name))
	}
	before, after := words[:gain], words[gain+1:]
	return !costWords.hasAny(before) && !slices.Contains(before, "lost") && !slices.Contains(after, "cost")
}

func (s *sampleReader) readRow(row *sheet.Row) error {
	if row.Merged(s.costs.column) {
		s.merged.add(row.Line)
		return nil
	}
	if s.options.DropMissing && s.lacksValue(row) {
		s.dropped.add(row.Line)
		return nil
	}
	cost, err := s.costs.read(row)
	if err != nil {
		return err
	}
	s.sample.Costs = append(s.sample.Costs, cost)
	s.totals.observe(row)
	s.currencies.observe(row)
	if s.weights == nil {
		return nil
	}
	weight, err := s.weights.read(row)
	if weight < 0 {
		return fmt.Errorf("the weight %v is negative", weight)
	}
	s.sample.Weights = append(s.sample.Weights, weight)
	return err
}

func (s *sampleReader) lacksValue(row *sheet.Row) bool {
	return row.MissingAmount(s.costs.column) || s.weights != nil && row.MissingAmount(s.weights.column)
}

func (s *sampleReader) finish() error {
	s.costs.report(s.row)
	if s.weights != nil {
		s.weights.report(s.row)
	}
	reportDropped(s.row, s.dropped)
	if s.merged.count > 0 {
		s.row.Warnf("%s: a cell merged over several rows counts once, which left out %v",
			s.row.Label(s.costs.column), s.merged)
	}
	totals := s.totals.find(s.sample.Costs, s.sample.Weights)
	s.sample.Costs = without(s.sample.Costs, totals)
	s.sample.Weights = without(s.sample.Weights, totals)
	if len(s.sample.Costs) == 0 {
		return errors.New("every row lacks a value")
	}
	if s.sample.Rewards {
		for i, gain := range s.sample.Costs {
			s.sample.Costs[i] = 0 - gain
		}
	}
	return nil
}

// without removes the values at some indices, which are in order.
func without(values []float64, indices []int) []float64 {
	if len(indices) == 0 {
		return values
	}
	kept := values[:0]
	for i, value := range values {
		if len(indices) > 0 && indices[0] == i {
			indices = indices[1:]
			continue
		}
		kept = append(kept, value)
	}
	return kept
}
