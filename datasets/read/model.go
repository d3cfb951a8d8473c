package read

import (
	"cmp"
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
// An infinite cost, or a reward of -Inf, forbids its action in its state, as does a
// column named allowed where it is false. Where one named done or terminal is true,
// nothing follows the outcome.
//
// It is stricter than the builder in two ways. Probabilities are scaled only if rounding
// explains their sum, and a next state with no rows must not look like a misspelling.
func Model(path string) (*finite.Model, error) { return Options{}.Model(path) }

// Model is the function [Model] with these options.
func (o Options) Model(path string) (*finite.Model, error) {
	m := &modelReader{options: o, forbidden: map[pair]bool{}, allowed: map[pair]bool{}}
	reader := o.reader(slices.Concat(slices.Concat(modelNames[:]...), doneNames, allowedNames, forbiddenNames))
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
	options Options

	row                  *sheet.Row
	columns              modelColumns
	rewards              bool
	probabilities, costs *amounts
	dropped              tally
	transitions          transitions
	forbidden            map[pair]bool // true if for certain; false if only by outcomes of probability 0
	allowed              map[pair]bool // what a column of flags has said
}

func (m *modelReader) readHeader(row *sheet.Row) (err error) {
	m.row = row
	m.columns, err = findModelColumns(row, m.options.Discount)
	if err != nil {
		return err
	}
	m.probabilities, m.costs = amountsIn(row, m.columns.probability), amountsIn(row, m.columns.cost)
	m.rewards, err = m.options.holdsGains(row, m.columns.cost)
	return err
}

func (m *modelReader) readRow(row *sheet.Row) (err error) {
	infinite := row.Infinite(m.columns.cost) != 0
	if m.options.DropMissing && (row.Empty(m.columns.state) || row.Empty(m.columns.action)) {
		m.dropped.add(row.Line)
		return nil
	}
	var t transition
	t.state, err = m.transitions.states.read(row, m.columns.state)
	if err != nil {
		return err
	}
	t.action, err = m.transitions.actions.read(row, m.columns.action)
	if err != nil {
		return explainTotal(row, err)
	}

	allowed, err := m.readAllowed(row, t.pair)
	switch {
	case err != nil || !allowed:
		return err
	case infinite:
		return m.forbid(row, t.pair)
	case m.options.DropMissing && (row.Empty(m.columns.next) || m.probabilities.lacks(row) || m.costs.lacks(row)):
		m.dropped.add(row.Line)
		return nil
	}

	var errNext, errProbability, errCost, errDone error
	t.next, errNext = m.transitions.states.read(row, m.columns.next)
	t.probability, errProbability = m.readProbability(row)
	t.cost, errCost = m.costs.read(row)
	t.done, errDone = readFlag(row, m.columns.done)
	err = cmp.Or(errNext, errProbability, errCost, errDone, m.columns.unused.observe(row))
	if err != nil {
		return err
	}
	return m.transitions.add(t)
}

// readAllowed reads the flags that offer or forbid a row's action. A row that is forbidden
// may lack the rest.
func (m *modelReader) readAllowed(row *sheet.Row, p pair) (bool, error) {
	c := &m.columns
	if c.allowed < 0 && c.forbidden < 0 {
		return true, nil
	}
	if c.allowed >= 0 && row.Empty(c.allowed) {
		return false, fmt.Errorf("%s is empty; write true or false, or pass over the column (--ignore)", row.Label(c.allowed))
	}
	offered, errAllowed := readFlag(row, c.allowed)
	forbidden, errForbidden := readFlag(row, c.forbidden)
	allowed := (offered || c.allowed < 0) && !forbidden

	var errMixed error
	if earlier, seen := m.allowed[p]; seen && earlier != allowed {
		errMixed = fmt.Errorf("%s allows some outcomes of this state and action, and forbids others; make them agree",
			row.Label(max(c.allowed, c.forbidden)))
	}
	m.allowed[p] = allowed
	if !allowed {
		m.forbidden[p] = true
	}
	return allowed, cmp.Or(errAllowed, errForbidden, errMixed)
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
	if m.rewards {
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
	reportDropped(m.options.warn, m.dropped)
	t := &m.transitions
	renamed, err := unifySpellings(t, m.options.Ends, m.row)
	if err == nil {
		err = cmp.Or(removeForbidden(t, m.forbidden, renamed), checkEndings(t, m.options.Ends))
	}
	if err == nil && !m.options.Rescale {
		err = checkSums(t)
	}
	if err != nil {
		return nil, err
	}

	endEpisodes(t, m.row)
	model, err := t.build(m.rewards)
	switch {
	case !errors.Is(err, finite.ErrProbabilities):
		return model, err
	case m.columns.stacked:
		return nil, fmt.Errorf("%w; the column idoutcome suggests several models stacked in one file, "+
			"so keep the rows of one idoutcome", err)
	}
	for _, twins := range t.actions.lookalikes() {
		if twins[0] < 0 {
			return nil, fmt.Errorf("%w; the actions %q and %q are spelled differently, so they were kept apart",
				err, t.actions.text(twins[0]), t.actions.text(twins[1]))
		}
	}
	return nil, err
}
