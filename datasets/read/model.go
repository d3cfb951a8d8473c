package read

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sheet"
	"github.com/riskavi/go-riskavi/riskavi/finite"
)

// Model reads a table of transitions. Its columns are state, action, next_state,
// probability, and cost or reward; or idstatefrom, idaction and idstateto for the
// first three. See [finite.Builder] for the rules.
//
// An infinite cost, or a reward of -Inf, forbids its action in its state. Where a
// column named done or terminated is true, nothing follows the outcome.
func Model(path string) (*finite.Model, error) { return Options{}.Model(path) }

// Model is the function [Model] with these options.
func (o Options) Model(path string) (*finite.Model, error) {
	m := &modelReader{dropMissing: o.DropMissing}
	reader := o.reader(slices.Concat(modelNames[:]...))
	reader.Needed = len(modelNames)
	reader.Header, reader.Row = m.readHeader, m.readRow
	err := reader.Read(path)
	if err != nil {
		return nil, err
	}
	model, err := m.build()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", sheet.Label(path), err)
	}
	return model, nil
}

// A modelReader collects transitions from the rows of a table.
type modelReader struct {
	dropMissing bool

	row                  *sheet.Row
	columns              modelColumns
	probabilities, costs amounts
	currencies           currencyColumn
	dropped              tally
	transitions          transitions
	forbidden            map[pair]bool // true if for certain; false if only by outcomes of probability 0
}

func (m *modelReader) readHeader(row *sheet.Row) (err error) {
	m.row = row
	m.columns, err = findModelColumns(row)
	m.probabilities.column = m.columns.probability
	m.costs.column = m.columns.cost
	m.currencies = findCurrencies(row)
	m.forbidden = map[pair]bool{}
	return err
}

func (m *modelReader) readRow(row *sheet.Row) error {
	infinite := row.Infinite(m.columns.cost) != 0
	if m.dropMissing && m.lacksValue(row, infinite) {
		m.dropped.add(row.Line)
		return nil
	}
	var t transition
	var err error
	t.state, err = m.transitions.states.read(row, m.columns.state)
	if err != nil {
		return err
	}
	t.action, err = m.transitions.actions.read(row, m.columns.action)
	if err != nil {
		return explainTotal(row, err)
	}
	if infinite {
		return m.forbid(row, t.pair)
	}
	t.next, err = m.transitions.states.read(row, m.columns.next)
	if err != nil {
		return err
	}
	t.probability, err = m.readProbability(row)
	if err != nil {
		return err
	}
	t.cost, err = m.costs.read(row)
	if err != nil {
		return err
	}
	t.done, err = readDone(row, m.columns.done)
	if err != nil {
		return err
	}
	m.currencies.observe(row)
	for k := range m.columns.unused {
		m.columns.unused[k].observe(row)
	}
	return m.transitions.add(t)
}

func (m *modelReader) lacksValue(row *sheet.Row, infinite bool) bool {
	c := m.columns
	if row.Empty(c.state) || row.Empty(c.action) {
		return true
	}
	return !infinite && (row.Empty(c.next) || row.MissingAmount(c.probability) || row.MissingAmount(c.cost))
}

// explainTotal adds the likely cause to the error for a row that starts with a word for a total.
func explainTotal(row *sheet.Row, err error) error {
	sign := labelSign(row.Text(0))
	if sign == sumLabel || sign == sumInLabel {
		return fmt.Errorf("it looks like a total of other rows, which a model cannot have: %w", err)
	}
	return err
}

// readProbability also takes a fraction such as 1/3, and a column whose name says percent.
func (m *modelReader) readProbability(row *sheet.Row) (float64, error) {
	text := row.Cell(m.columns.probability).Text
	value, ok := parseFraction(text)
	if ok {
		return value, nil
	}
	value, err := m.probabilities.read(row)
	if m.columns.percent && !strings.Contains(text, "%") {
		value /= 100
	}
	return value, err
}

// forbid notes a row whose cost or reward is infinite. It may lack a next state and a probability.
func (m *modelReader) forbid(row *sheet.Row, p pair) error {
	worst := 1
	if m.columns.rewards {
		worst = -1
	}
	if row.Infinite(m.columns.cost) != worst {
		return fmt.Errorf("%s: %s would be an infinite gain; to forbid an action, write %v",
			row.Label(m.columns.cost), row.Text(m.columns.cost), math.Inf(worst))
	}
	possible := true
	if !row.MissingAmount(m.columns.probability) {
		probability, err := m.readProbability(row)
		if err != nil {
			return err
		}
		possible = probability != 0
	}
	m.forbidden[p] = m.forbidden[p] || possible
	return nil
}

func (m *modelReader) build() (*finite.Model, error) {
	m.probabilities.report(m.row)
	m.costs.report(m.row)
	reportDropped(m.row, m.dropped)
	t := &m.transitions
	renamed, twins := unifySpellings(t, m.row)
	err := removeForbidden(t, m.forbidden, renamed)
	if err != nil {
		return nil, err
	}
	endEpisodes(t, m.row)
	model, err := t.build(m.columns.rewards)
	switch {
	case !errors.Is(err, finite.ErrProbabilities):
		return model, err
	case m.columns.stacked:
		return nil, fmt.Errorf("%w; the column idoutcome suggests several models stacked in one file, "+
			"so keep the rows of one idoutcome", err)
	case twins != "":
		return nil, fmt.Errorf("%w; %s are spelled differently, so they were kept apart", err, twins)
	}
	return nil, err
}
