package records

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/riskavi/go-riskavi/internal/vec"
)

// An estimate is all that [Learn] infers from a log, before any grid is chosen.
type estimate struct {
	log       *Log
	options   LearnOptions
	bootstrap bootstrap
	renewal   renewal
	fresh     cloud     // the states of new units
	starts    []*record // the rows from which the rule's value is reckoned
	spans     []span
	grades    []bool // the columns whose every value is treated on its own
	hazards   *hazards
	age       *ageing  // nil unless the one state column is an age, and units fail
	actions   []action // the passive one first
	restarts  bool     // a failed unit starts again as new
	excess    float64  // the extra logged cost of a failure, under an action that shows none
}

// An action is one that the rule may take.
type action struct {
	name  string
	index int // among the log's actions; -1 for a replacement at LearnOptions.ReplaceCost
	restoration
	moves, losses *law
	reach         reach
}

func (a action) renews() bool { return slices.Contains(a.columns, true) }

func newEstimate(log *Log, options LearnOptions) (*estimate, error) {
	if err := log.checkNames(); err != nil {
		return nil, err
	}
	w := log.wear()
	if cleaner := log.withoutHiddenRenewals(w); cleaner != log {
		log, w = cleaner, cleaner.wear()
	}
	if err := log.checkLosses(); err != nil {
		return nil, err
	}

	options.Discount = log.perPeriod(options.Discount)
	e := &estimate{log: log.charged(options.Discount), options: options, renewal: newRenewal(log, w)}
	e.bootstrap = newBootstrap(log.blocks())
	if err := e.settleNew(); err != nil {
		return nil, err
	}
	e.excess = e.log.excessOfFailure()
	e.restarts = options.FailureCost != nil || options.FailureValue == nil && e.renewal.restarted != nil
	for k := range log.levels {
		e.spans = append(e.spans, newSpan(log, e.renewal, k))
	}
	if err := e.addHazards(); err != nil {
		return nil, err
	}

	e.chooseGrades()
	e.clusterFresh()
	e.addAction(slices.Index(log.actions, w.passive))
	for index, name := range log.actions {
		if name != w.passive {
			e.addAction(index)
		}
	}
	if options.ReplaceCost != nil {
		e.addReplacement()
	}
	e.starts = e.renewal.rows
	if !e.isMaintenance() && len(e.renewal.firsts) > 0 {
		e.starts = e.renewal.firsts
	}
	return e, e.checkChoice()
}

// settleNew takes the state of a new unit from LearnOptions.New, or else starts each age afresh.
func (e *estimate) settleNew() error {
	l, r, given := e.log, &e.renewal, e.options.New
	if given != nil && len(given) != len(l.levels) {
		return fmt.Errorf("LearnOptions.New needs a value for each of the columns %q, got %v", l.columns.State, given)
	}
	for k, value := range given {
		text := fmt.Sprint(value)
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		known := err == nil && vec.Finite(x)
		if l.levels[k] != nil {
			x = float64(slices.IndexFunc(l.levels[k], func(name string) bool { return folded(name) == folded(text) }))
			known = x >= 0
		}
		if !known {
			return fmt.Errorf("LearnOptions.New has %.40q, which is no value of column %q", text, l.columns.State[k])
		}
		r.declare(k, x)
		r.guessed = false
	}

	// Beside other columns, a count of periods that starts alike in every unit may be the calendar.
	alone := len(l.levels) == 1
	for k := range l.levels {
		isAge := r.ageStep(l, k) > 0 && (alone || len(r.firsts) > 0 && sampleOf(r.firsts, reading(k)).width(0) > 0)
		if given == nil && isAge && r.columns[k] {
			r.declare(k, r.origin(l, k))
			r.guessed = r.guessed && !alone
		}
	}
	return nil
}

// addHazards fits a life distribution if the state is an age, and extends the ages to those that it reaches.
func (e *estimate) addHazards() error {
	l, r, known := e.log, e.renewal, map[string]hazardForm{}
	fails := slices.ContainsFunc(l.trials, func(t trial) bool { return t.lost && t.action == r.passive })
	if step := r.ageStep(l, 0); step > 0 && len(l.levels) == 1 && fails && l.columns.Limit == nil {
		origin := min(r.rows[0].state[0], e.spans[0].low)
		if oldest := e.spans[0].high; (oldest-origin)/step > mostNodes {
			return fmt.Errorf("column %q counts the periods, so it is an age, but it runs from %v to %v in steps of %v; "+
				"if a new unit starts later, give LearnOptions.New", l.columns.State[0], origin, oldest, step)
		}
		e.age = newAgeing(l, r.passive, origin, step)
		e.spans[0], known[r.passive] = e.age.span(e.spans[0]), e.age
	}
	e.hazards = newHazards(l, r.directions, known)
	return nil
}

// isMaintenance reports whether units fail or are replaced, so that being new means something.
func (e *estimate) isMaintenance() bool {
	return e.hazards.donor >= 0 || e.options.ReplaceCost != nil || slices.ContainsFunc(e.actions, action.renews)
}

// checkNames refuses a column of readings that a stray word has turned into one of names.
func (l *Log) checkNames() error {
	for k, names := range l.levels {
		words := filter(names, func(name string) bool {
			_, err := strconv.ParseFloat(strings.Replace(name, ",", ".", 1), 64)
			return err != nil
		})
		if len(names) > fewValues && len(words) > 0 && 4*len(words) < len(names) {
			return fmt.Errorf("column %q has the word %.40q among numbers; leave that cell empty if it is no reading",
				l.columns.State[k], words[0])
		}
	}
	return nil
}

// checkLosses refuses a log of which too little is left to give anything but a wrong rule.
func (l *Log) checkLosses() error {
	doubts := strings.Join(l.doubts(), "; ")
	anySurvives := slices.ContainsFunc(l.moves, func(m move) bool { return m.to != nil })
	switch {
	case l.omitted(blankAction) > len(l.moves) || !anySurvives:
		return fmt.Errorf("too few moves are left to learn from (%d): %s", len(l.moves), doubts)
	case failures(l.trials) > 0 || !slices.ContainsFunc(l.omissions, func(o omission) bool { return o.failure }):
		return nil
	case l.omitted(blankAction) > 0:
		return errors.New("every failure was left out: " + doubts)
	}
	return fmt.Errorf("every failure was left out: %s; if those rows show a unit that has already failed, "+
		"mark them with Columns.Failed", doubts)
}

// columns marks the state columns for which a condition holds.
func (e *estimate) columns(holds func(k int, s span) bool) []bool {
	marks := make([]bool, len(e.spans))
	for k, s := range e.spans {
		marks[k] = holds(k, s)
	}
	return marks
}

func (e *estimate) named() []bool { return e.columns(func(_ int, s span) bool { return s.named }) }

// chooseGrades treats columns of few numbers like names, unless that leaves groups too small.
func (e *estimate) chooseGrades() {
	e.grades = e.columns(func(_ int, s span) bool { return s.isGrade() })
	moves, groups := thin(e.log.moves, largestSample), map[uint64]bool{}
	for _, m := range moves {
		groups[key(m.from.state, e.grades)] = true
	}
	if len(e.log.moves) < 20*len(groups) || e.log.lives != nil {
		e.grades = e.named()
	}
}

func (e *estimate) clusterFresh() {
	rows := thin(e.renewal.rows, largestSample)
	points := mat.NewDense(len(rows), len(e.spans), nil)
	for i, r := range rows {
		points.SetRow(i, e.renewal.apply(make([]float64, len(e.spans)), r.state))
	}
	scales := make([]float64, len(e.spans))
	for k, s := range e.spans {
		if !s.isGrade() {
			scales[k] = s.high - s.low
		}
	}
	const cuts = 7
	e.fresh = newCloud(points, func(i int) int16 { return rows[i].block }, scales, cuts)
}

func (e *estimate) addAction(index int) {
	a := action{name: e.log.actions[index], index: index}
	moves := e.renewal.moves
	a.columns = make([]bool, len(e.spans))
	if a.name != e.renewal.passive {
		moves = e.log.survivals(a.name)
		a.restoration = e.renewal.restoration(moves)
	}
	a.reach = newReach(e.hazards.trials[index], e.grades)
	if a.name == e.renewal.passive {
		a.reach.include(e.renewal.rows[0].state) // a new unit can be left alone, though the log may show none
	}
	a.moves = newLaw(moves, e.spans, a.columns)
	if !slices.ContainsFunc(e.spans, func(s span) bool { return s.values == nil }) {
		a.moves.try(e.columns(func(int, span) bool { return true }), 200)
	}
	// Pooled with the rest, the small gains of those that survive near a limit would make wear look slow.
	if ls, ok := e.hazards.forms[index].(*limits); ok && !a.renews() {
		a.moves.groupings = append(a.moves.groupings, &grouping{columns: e.grades, zone: ls.isNear, fewest: 10})
	}
	if a.renews() {
		a.moves.try(e.grades, 20)
		a.moves.try(e.columns(func(k int, _ span) bool { return e.grades[k] && !a.columns[k] }), 1)
	} else {
		a.moves.try(e.grades, 1)
	}
	a.moves.try(e.columns(func(k int, s span) bool { return s.named && !a.columns[k] }), 1)
	a.losses = newLaw(e.log.losses(a.name), e.spans, a.columns)
	a.losses.try(e.grades, 20)
	a.losses.try(e.named(), 3)
	a.losses.try(make([]bool, len(e.spans)), 1)
	e.actions = append(e.actions, a)
}

// addReplacement prices the log's own replacement if it has one, and else adds one.
func (e *estimate) addReplacement() {
	at := slices.IndexFunc(e.actions[1:], func(a action) bool { return folded(a.name) == replace })
	whole := func(a action) bool { return e.renewal.isWhole(a.restoration) }
	if at < 0 && len(filter(e.actions, whole)) == 1 {
		at = slices.IndexFunc(e.actions[1:], whole)
	}
	if at >= 0 {
		e.actions[1+at].index = -1
		return
	}
	e.actions = append(e.actions, action{name: replace, index: -1})
}

func (e *estimate) checkChoice() error {
	var unpriced []string
	for _, a := range e.actions[1:] {
		if a.index >= 0 && e.log.columns.Cost == "" {
			unpriced = append(unpriced, a.name)
		}
	}
	lost, o := failures(e.log.trials), e.options
	switch {
	case len(e.actions) == 1:
		return fmt.Errorf("the only action is %q, so there is nothing to choose; "+
			"give LearnOptions.ReplaceCost, or a Columns.Action with more", e.actions[0].name)
	case o.ReplaceCost != nil && strings.EqualFold(e.actions[0].name, replace):
		return errors.New("the log does not show a unit that is left alone, so it cannot tell when to replace")
	case unpriced != nil:
		return fmt.Errorf("nothing says what the actions %q cost; give Columns.Cost, "+
			"or for a replacement LearnOptions.ReplaceCost", unpriced)
	case e.log.columns.Limit != nil && lost == 0:
		return fmt.Errorf("no unit passes the Columns.Limit of %v, so the log does not show wear near it", *e.log.columns.Limit)
	case e.log.columns.Cost == "" && lost == 0:
		return errors.New("the log shows no failures and no costs, so nothing speaks for replacing; " +
			"give Columns.Fails, Columns.Failed, Columns.EndsInFailure or Columns.Cost")
	case e.log.columns.Cost == "" && o.FailureCost == nil && o.FailureValue == nil:
		return errors.New("nothing says what a failure costs; " +
			"give LearnOptions.FailureCost or LearnOptions.FailureValue")
	case lost == 0 || o.FailureCost != nil || o.FailureValue != nil || e.log.rewards && !e.restarts:
	case !e.restarts:
		return errors.New("no unit works again after a failure, so the log does not say what follows one; " +
			"give LearnOptions.FailureCost or LearnOptions.FailureValue")
	case !e.log.chargesFailures():
		return errors.New("the log charges nothing extra for a failure; " +
			"give LearnOptions.FailureCost, which may be 0, or LearnOptions.FailureValue")
	}
	return nil
}

// sign turns a cost into the log's own terms, and back.
func (e *estimate) sign(cost float64) float64 {
	if e.log.rewards {
		return 0 - cost
	}
	return cost
}

// failureCharge is what the options add to the cost of the period of a failure.
func (e *estimate) failureCharge() float64 {
	if e.options.FailureCost != nil {
		return *e.options.FailureCost
	}
	if e.options.FailureValue != nil {
		return e.options.Discount * e.sign(*e.options.FailureValue)
	}
	return 0
}

// tolerance is small beside the least of the costs that the rule must weigh.
func (e *estimate) tolerance() float64 {
	logged := momentsOf(e.log.moves, func(m move) float64 { return math.Abs(m.from.cost) })
	sizes := []float64{logged.mean, math.Abs(e.failureCharge())}
	if e.options.ReplaceCost != nil {
		sizes = append(sizes, *e.options.ReplaceCost)
	}
	sizes = filter(sizes, func(size float64) bool { return size > 0 })
	if len(sizes) == 0 {
		return 0
	}
	return 1e-5 * slices.Min(sizes)
}
