package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/panics"
	"github.com/riskavi/go-riskavi/internal/vec"
	"github.com/riskavi/go-riskavi/riskavi"
	"github.com/riskavi/go-riskavi/riskavi/internal/archive"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// A plan is a study that has been checked, so that a mistake shows before any
// work is done or any store is claimed.
type plan struct {
	Study
	criterion criterion
	variants  []variant
	names     []string // of the parameters
	settings  []string
}

// A variant is the problem at one set of parameters.
type variant struct {
	parameters map[string]float64
	model      riskavi.Model
	options    riskavi.Options
	// set holds the options as a store does, and solver is the version of the solver that they call for.
	set    archive.Options
	solver string
	// fingerprint runs the model when it is first called, since a shard may have no run of this variant.
	fingerprint func() *fingerprint.Fingerprint
}

// addedColumns is the number of results, at the end of a row, that release 7d127aa did not have.
const addedColumns = 2

// The columns that follow the parameters.
var (
	resultNames = []string{
		"risk", "seed", "value", "expected_cost", "expected_cost_se", "stop", "error", "value_error", "warnings",
	}
	resultKinds = []table.Kind{
		table.Text, table.Int, table.Float, table.Float, table.Float, table.Text, table.Text, table.Float, table.Text,
	}
)

func (s Study) plan() (*plan, error) {
	s.Seeds, s.Runs = cmp.Or(s.Seeds, 1), cmp.Or(s.Runs, 5000)
	if s.Parameters == nil {
		s.Parameters = []map[string]float64{{}}
	}
	if len(s.Measures) == 0 {
		s.Measures = []risk.Measure{risk.Mean()}
	}
	switch {
	case s.Problem == nil:
		return nil, errors.New("Study.Problem is nil")
	case len(s.Parameters) == 0:
		return nil, errors.New("Study.Parameters is empty, which leaves nothing to run")
	case s.Seeds < 0 || s.Seeds > 1_000_000:
		return nil, fmt.Errorf("Study.Seeds must be from 1 to 1000000, got %d", s.Seeds)
	case s.Runs < 2:
		return nil, fmt.Errorf("Study.Runs must be at least 2, got %d", s.Runs)
	}
	p := &plan{Study: s, settings: []string{fmt.Sprint("seeds: ", s.Seeds), fmt.Sprint("simulated runs: ", s.Runs)}}
	for i, measure := range s.Measures {
		if err := cmp.Or(measure.Err(), p.note("risk: "+measure.Identity())); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(s.Measures[:i], func(m risk.Measure) bool { return m.String() == measure.String() }) {
			return nil, fmt.Errorf("two measures would both be %q in the table", measure)
		}
	}
	if s.Total {
		p.criterion = totalRisk{}
		p.settings = slices.Insert(p.settings, 0, "criterion: the risk of the total")
	} else {
		p.criterion = nestedRisk{}
	}
	for _, set := range s.Parameters {
		if err := p.add(set); err != nil {
			return nil, fmt.Errorf("with parameters %v: %w", set, err)
		}
	}
	slices.Sort(p.names)
	p.names = slices.Compact(p.names)
	return p, p.table().Err()
}

func (p *plan) note(setting string) error {
	if slices.Contains(p.settings, setting) {
		return fmt.Errorf("this is given twice: %s", setting)
	}
	p.settings = append(p.settings, setting)
	return nil
}

func (p *plan) add(set map[string]float64) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %s", panics.Describe(r))
		}
	}()
	v := variant{parameters: map[string]float64{}}
	if v.model, err = p.Problem(maps.Clone(set)); err != nil {
		return err
	}
	if p.Options != nil {
		v.options = p.Options(v.model)
	}
	v.set, v.solver, err = p.criterion.describe(v, p.Measures)
	switch {
	case err != nil:
		return err
	case v.model.Name == "" || v.model.Start == nil && v.model.RandomStart == nil:
		return errors.New("the model needs a Name, by which a store knows it, and a Start")
	case len(p.variants) > 0 && v.model.Average != p.variants[0].model.Average:
		return errors.New("some models ask for the Average and some do not, and a study has one criterion")
	case v.options.Checkpoint != "":
		return errors.New("Options.Checkpoint names one file, which the runs cannot share")
	}
	maps.Copy(v.parameters, set)
	maps.Copy(v.parameters, v.model.Parameters)
	for name, value := range v.parameters {
		taken := resultNames[:len(resultNames)-addedColumns]
		if slices.Contains(taken, name) || !vec.Finite(value) {
			return fmt.Errorf("a parameter must be finite and not be named one of %q, got %s = %v",
				taken, name, value)
		}
		p.names = append(p.names, name)
	}

	v.fingerprint = sync.OnceValue(func() *fingerprint.Fingerprint { return fingerprint.Of(problem.Of(v.model)) })
	p.variants = append(p.variants, v)
	return p.note(v.heading() + "options=" + v.set.String())
}

// heading is the part of a variant's setting that comes before its options.
func (v variant) heading() string {
	return fmt.Sprintf("problem: %v; %s; ", v.parameters, v.model.Identity())
}

func (p *plan) size() int { return len(p.variants) * len(p.Measures) * p.Seeds }

func (p *plan) locate(run int) (v variant, measure risk.Measure, seed int) {
	return p.variants[run/p.Seeds/len(p.Measures)], p.Measures[run/p.Seeds%len(p.Measures)], run%p.Seeds + 1
}

// label returns the cells that identify a run.
func (p *plan) label(run int) []any {
	v, measure, seed := p.locate(run)
	row := make([]any, len(p.names))
	for i, name := range p.names {
		if value, ok := v.parameters[name]; ok {
			row[i] = value
		}
	}
	return append(row, measure.String(), int64(seed))
}

func (p *plan) table() *table.Table { return p.tableOf(len(resultNames)) }

// tableOf returns an empty table with the parameters and so many of the results.
func (p *plan) tableOf(results int) *table.Table {
	kinds := append(slices.Repeat([]table.Kind{table.Float}, len(p.names)), resultKinds[:results]...)
	names := slices.Clone(p.names)
	for _, name := range resultNames[:results] {
		for slices.Contains(p.names, name) { // the first release let a parameter have the name of an added column
			name = "result_" + name
		}
		names = append(names, name)
	}
	t := table.New(names...).Declare(kinds...)
	t.Metadata["settings"] = strings.Join(p.settings, "\n")
	return t
}
