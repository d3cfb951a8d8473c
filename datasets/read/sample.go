package read

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// A Sample is a column of costs, and of their weights if it has any.
type Sample struct {
	Costs, Weights []float64
	// Column is the name of the column that was read.
	Column string
	// Rewards says that the column holds gains, and has been negated.
	Rewards bool
	// Warnings tell of the rows that were left out for a missing value.
	Warnings []string
}

var costNames = []string{"cost", "costs", "loss", "losses", "reward", "rewards"}

// Costs reads a column of costs. Without a column name it takes the one named
// cost, loss or reward, or else the only one of numbers that are not ids or dates.
// A column whose name says gains, such as reward or profit, is negated.
//
// Weights names a column of weights. If it is empty, a column of probabilities that
// sum to 1 gives them. A missing value is an error, and rows of totals are left out.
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
	reader.Familiar = func(name string) bool {
		p := profile{name: name, words: wordsOf(name)}
		return p.namesAmounts() || p.namesKeys()
	}
	if weights != "" {
		reader.Names = append(slices.Clone(names), weights)
		reader.Needed = 2
	}
	reader.Header, reader.Row = s.readHeader, s.readRow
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
	costs, weights  *amounts // weights is nil if there are none
	totals          *totalFinder
	unused          watch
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
	}
	profiles := profilesOf(row)
	costs, err := s.findCosts(profiles, weights)
	if err == nil && weights < 0 {
		weights, err = findWeights(row, profiles, costs)
	}
	if err != nil {
		return err
	}

	s.costs = amountsIn(row, costs)
	if weights >= 0 {
		s.weights = amountsIn(row, weights)
	}
	s.totals = newTotalFinder(row, costs, weights)
	s.unused.addCurrencies(row, profiles, costs)
	s.sample.Column = row.Names[costs]
	s.sample.Rewards, err = s.options.holdsGains(row, costs)
	return err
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
	err = s.unused.observe(row)
	if err != nil || s.weights == nil {
		return err
	}

	weight, isFraction := parseFraction(row.Cell(s.weights.column).Text)
	if !isFraction {
		weight, err = s.weights.read(row)
	}
	if weight < 0 {
		err = fmt.Errorf("the weight %v is negative", weight)
	}
	if err != nil && s.weightsName == "" {
		return doubtfulWeights(row, s.weights.column, fmt.Sprintf("looks like one, and cannot be read (%v)", err))
	}
	s.sample.Weights = append(s.sample.Weights, weight)
	return err
}

// lacksValue keeps a row that lacks only what may turn out to be no weight.
func (s *sampleReader) lacksValue(row *sheet.Row) bool {
	return s.costs.lacks(row) || s.weightsName != "" && s.weights.lacks(row)
}

func (s *sampleReader) finish() (err error) {
	if len(s.sample.Costs) == 0 {
		return errors.New("every row lacks a value")
	}
	s.costs.report(s.row)
	reportDropped(s.warn, s.dropped)
	if s.merged.count > 0 {
		s.row.Notef("%s: a cell merged over several rows counts once, which left out %v",
			s.row.Label(s.costs.column), s.merged)
	}

	if !s.options.AllRows {
		totals, err := s.totals.find(s.sample.Costs, s.sample.Weights)
		if err != nil {
			return err
		}
		s.sample.Costs, s.sample.Weights = without(s.sample.Costs, totals), without(s.sample.Weights, totals)
	}
	if s.weights != nil {
		s.weights.report(s.row)
	}
	if s.weights != nil && s.weightsName == "" {
		s.sample.Weights, err = impliedWeights(s.row, s.weights.column, s.sample.Weights)
	}
	if s.sample.Rewards {
		for i, gain := range s.sample.Costs {
			s.sample.Costs[i] = 0 - gain
		}
	}
	return err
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
