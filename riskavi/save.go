package riskavi

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/internal/sealed"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var solutionFormat = sealed.Format{Name: "riskavi solution", Version: 1}

// saved is the content of a solution file or a checkpoint.
type saved struct {
	Model    string              `json:"model"`
	Risk     string              `json:"risk"`
	Settings settings            `json:"settings"`
	Stop     Stop                `json:"stop"`
	History  [][3]float64        `json:"history"` // a negative held-out error is none
	Warnings []string            `json:"warnings,omitempty"`
	Period   int                 `json:"period,omitempty"`
	Stages   [][]json.RawMessage `json:"stages"`
	Shown    [][]float64         `json:"shown,omitempty"`
	Progress *progress           `json:"progress,omitempty"`
}

// Identity is the text by which files know the model: its name, version and
// parameters, and the fields that are not code.
func (m Model) Identity() string {
	var parameters []string
	for _, name := range slices.Sorted(maps.Keys(m.Parameters)) {
		parameters = append(parameters, fmt.Sprintf("%q:%v", name, m.Parameters[name]))
	}
	return fmt.Sprintf("name=%q version=%q parameters={%s} low=%v high=%v actions=%q discount=%v horizon=%d start=%v cost_range=%v",
		m.Name, m.Version, strings.Join(parameters, ","), m.Low, m.High, m.Actions, m.Discount, m.Horizon, m.Start, m.CostRange)
}

var errUnnamed = errors.New("riskavi: to be kept in a file, a model needs a Name")

// Save writes the solution to a file, which appears whole or not at all.
func (s *Solution) Save(path string) error {
	switch {
	case s == nil || len(s.stages) == 0:
		return errors.New("riskavi: there is no solution to save")
	case s.given != nil:
		return errors.New("riskavi: an evaluation cannot be saved, because its policy is code; write its Table instead")
	case s.model.Name == "":
		return errUnnamed
	}
	return solutionFormat.Write(path, s.content())
}

func (s *Solution) content() saved {
	out := saved{Model: s.model.Identity(), Risk: s.measure.String(), Settings: s.settings, Stop: s.Stop, Warnings: s.Warnings, Period: s.period, Shown: s.shown}
	for _, it := range s.History {
		out.History = append(out.History, [3]float64{it.Change, it.Residual, pick(math.IsNaN(it.HeldOut), -1, it.HeldOut)})
	}
	for _, stage := range s.stages {
		encoded := make([]json.RawMessage, len(stage.fitted))
		for a, f := range stage.fitted {
			encoded[a], _ = json.Marshal(f) // a fit holds finite numbers alone
		}
		out.Stages = append(out.Stages, encoded)
	}
	return out
}

// fingerprint stands for the values of a solution, which may be nil.
func (s *Solution) fingerprint() string {
	if s == nil {
		return "none"
	}
	data, _ := json.Marshal(s.content().Stages)
	return digest(string(data))
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}

// LoadOptions supply the code that a file knows by name alone.
type LoadOptions struct {
	// Measure is needed if it is, or mixes, a custom one.
	Measure risk.Measure
	// Family is needed if it is approx.Features or approx.Mapped.
	Family approx.Family
}

// Load reads a saved solution of the model. It gives the same values and
// actions, bit for bit. A file that is damaged, of a newer format or of a model
// with another [Model.Identity] is an error.
func Load(path string, model Model, options LoadOptions) (*Solution, error) {
	s, content, err := load(path, model, options)
	if err == nil && content.Stop == running {
		return nil, fmt.Errorf("riskavi: %s is the checkpoint of an unfinished solve; resume it with Options.Checkpoint", path)
	}
	return s, err
}

func load(path string, model Model, options LoadOptions) (s *Solution, content saved, err error) {
	if err := model.Check(); err != nil {
		return nil, content, err
	}
	if err = solutionFormat.Read(path, &content); err == nil {
		s, err = content.restore(model, options)
	}
	if err != nil {
		return nil, content, fmt.Errorf("riskavi: loading %s: %w", path, err)
	}
	return s, content, nil
}

func (c saved) restore(model Model, options LoadOptions) (*Solution, error) {
	if c.Model != model.Identity() {
		return nil, fmt.Errorf("it is of another model:\n  file: %s\n given: %s", c.Model, model.Identity())
	}
	measure := options.Measure
	if measure.Err() != nil {
		measure = risk.Parse(c.Risk)
	}
	if measure.Err() != nil || measure.String() != c.Risk {
		return nil, fmt.Errorf("it was solved under the measure %q; pass that as LoadOptions.Measure", c.Risk)
	}
	damaged := errors.New("it is damaged: its parts do not agree")
	stages := pick(model.Horizon == 0, 1, len(c.History)-c.Period)
	if len(c.Stages) != stages || stages < 1 || c.Settings.Draws < 1 || c.Settings.Draws > maxDraws {
		return nil, damaged
	}
	s := newSolution(model, measure, c.Settings)
	s.Stop, s.Warnings, s.period, s.shown = c.Stop, c.Warnings, c.Period, c.Shown
	for _, it := range c.History {
		s.History = append(s.History, Iteration{it[0], it[1], pick(it[2] < 0, math.NaN(), it[2])})
	}
	for _, encoded := range c.Stages {
		if len(encoded) != pick(c.Settings.PerAction, len(model.Actions), 1) {
			return nil, damaged
		}
		fitted := make([]*approx.Function, len(encoded))
		for a, data := range encoded {
			if string(data) == "null" && c.Settings.PerAction && model.Allowed != nil {
				continue
			}
			var err error
			if fitted[a], err = approx.Decode(data, len(model.Low), options.Family); err != nil {
				return nil, err
			}
		}
		s.stages = append(s.stages, s.valuer(fitted, c.Settings.PerAction))
	}
	return s, nil
}

// SolveCached is [Solve] with the result kept in a folder, for the cells of a
// notebook to share. The key is the model's identity, the measure, the seed and
// every option that affects the result. It cannot see the model's code, so
// change Model.Version with that. An interrupted solve resumes where it was.
func SolveCached(ctx context.Context, folder string, model Model, measure risk.Measure, options Options) (*Solution, error) {
	description, err := options.Describe(model)
	if err = cmp.Or(err, measure.Err()); err != nil {
		return nil, err
	}
	if options.Checkpoint != "" {
		return nil, errors.New("riskavi: SolveCached keeps its own checkpoint, so leave Options.Checkpoint empty")
	}
	options.Checkpoint = filepath.Join(folder, digest(fmt.Sprintln(model.Identity(), measure, options.Seed, description))+".json")
	return Solve(ctx, model, measure, options)
}

func missing(err error) bool { return errors.Is(err, fs.ErrNotExist) }
