package report

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/riskavi/go-riskavi/datasets/records"
	"github.com/riskavi/go-riskavi/export/chart"
	"github.com/riskavi/go-riskavi/export/table"
)

// details are the columns of a rule's table of details.
type details struct {
	axes     []axis
	actions  []string
	numbers  map[string][]float64
	passive  string // the action that leaves a unit alone
	values   string // "costs" or "rewards"
	failures bool
	// smoothed, if the rule goes by the median of several readings, has that rule along its one axis.
	smoothed *details
}

// An axis is a state column. A name is drawn at its place among the names.
type axis struct {
	name   string
	text   []string  // in each row
	at     []float64 // likewise
	levels []string  // the names in order, or nil for numbers
}

func newDetails(rule *records.Rule) (*details, error) {
	if rule == nil || cmp.Or(rule.Table.Err(), rule.Details.Err(), rule.Summary.Err(), rule.Excerpt.Err(),
		rule.LeftOut.Err()) != nil {
		return nil, errors.New("the rule is empty; it must come from records.Learn")
	}
	t := rule.Details
	d := &details{numbers: map[string][]float64{}, passive: t.Metadata["passive_action"], values: t.Metadata["values"]}
	var err error
	d.actions, err = t.Strings("action")
	if err != nil {
		return nil, err
	}
	first := slices.Index(t.Names(), "action")
	if first == 0 || t.Len() == 0 {
		return nil, errors.New("the rule has no states")
	}
	for _, name := range []string{
		"value", "value_low", "value_high", "agreement", "unattended",
		"hazard", "hazard_low", "hazard_high", "periods", "failures",
	} {
		d.numbers[name], err = t.Floats(name)
		if err != nil {
			return nil, err
		}
	}
	for _, name := range t.Names()[:first] {
		d.axes = append(d.axes, newAxis(t, name))
	}
	d.failures = floats.Sum(d.numbers["failures"]) > 0
	if t.Metadata["smoothed"] != "" {
		d.smoothed, err = smoothedDetails(t)
	}
	return d, err
}

func smoothedDetails(t *table.Table) (*details, error) {
	actions, errActions := t.Strings("smoothed_action")
	agreement, errAgreement := t.Floats("smoothed_agreement")
	a := newAxis(t, t.Metadata["smoothed_column"])
	a.name = t.Metadata["smoothed"]
	d := &details{axes: []axis{a}, actions: actions, numbers: map[string][]float64{"agreement": agreement}}
	return d, cmp.Or(errActions, errAgreement)
}

func newAxis(t *table.Table, name string) axis {
	a := axis{name: name}
	a.text, _ = t.Strings(name) // the column is there
	at, err := t.Floats(name)
	if err == nil {
		a.at = at
		return a
	}
	places := map[string]float64{}
	for _, text := range a.text {
		if _, known := places[text]; !known {
			places[text] = float64(len(a.levels))
			a.levels = append(a.levels, text)
		}
		a.at = append(a.at, places[text])
	}
	return a
}

// distinct returns the places on an axis, in order.
func (a axis) distinct() []float64 { return slices.Compact(slices.Sorted(slices.Values(a.at))) }

func (d *details) baseline() string {
	if d.failures {
		return "running to failure"
	}
	return "always choosing " + d.passive
}

// fitted returns the hazard along an axis. With other axes, it is averaged over the log's
// periods in each stretch of this one.
func (d *details) fitted(a axis) chart.Series {
	along := func(values []float64) []float64 {
		if len(d.axes) == 1 {
			return values
		}
		return d.perPeriod(a, floats.MulTo(make([]float64, len(values)), values, d.numbers["periods"]))
	}
	return chart.Series{
		Name: "fitted, with its 95% interval", X: along(a.at), Y: along(d.numbers["hazard"]),
		Low: along(d.numbers["hazard_low"]), High: along(d.numbers["hazard_high"]),
	}
}

// observed returns the share of periods that ended in a failure, in each stretch of an axis.
func (d *details) observed(a axis) chart.Series {
	places := floats.MulTo(make([]float64, len(a.at)), a.at, d.numbers["periods"])
	return chart.Series{
		Name: "in the log", Style: chart.Points, X: d.perPeriod(a, places), Y: d.perPeriod(a, d.numbers["failures"]),
	}
}

// perPeriod cuts an axis into up to 20 stretches, and for each that has periods of the log
// divides the sum of its rows' amounts by their number.
func (d *details) perPeriod(a axis, amounts []float64) []float64 {
	const stretches = 20
	var periods, sums [stretches]float64
	places := a.distinct()
	for row, count := range d.numbers["periods"] {
		if count == 0 {
			continue
		}
		place, _ := slices.BinarySearch(places, a.at[row])
		periods[place*stretches/len(places)] += count
		sums[place*stretches/len(places)] += amounts[row]
	}
	var out []float64
	for i, count := range periods {
		if count > 0 {
			out = append(out, sums[i]/count)
		}
	}
	return out
}

// summary spells out the quantities of a rule's summary.
func (d *details) summary(t *table.Table) *table.Table {
	words := map[any]string{
		"value": t.Metadata["start"] + ", under the rule", "unattended": t.Metadata["start"] + ", " + d.baseline(),
		"regret": "loss to a resample's own best rule", "threshold": d.axes[0].name + " at which the rule first acts",
		"replayed": "mean, replayed on the log's lives", "modelled": "mean of the model's rule, in the model",
		"smoothed_readings": "readings in the median", "smoothed_threshold": "median at which the rule acts",
		"smoothed_value": t.Metadata["start"] + ", going by the median",
	}
	if d.smoothed != nil {
		words["value"] += ", going by single readings"
		words["threshold"] = d.axes[0].name + " at which to act, going by single readings"
	}
	out := table.New(t.Names()...).Declare(t.Kinds()...)
	for i := range t.Len() {
		row := t.Row(i)
		row[0] = words[row[0]]
		if row[1] != nil {
			out.Add(row...)
		}
	}
	return out
}
