// Package archive keeps solutions and checkpoints in files.
//
// Format version 2 adds to version 1 the solver's own grid, designed draws, controls, the estimate of
// the error, and the passes of a solve. A file of version 1 is one of version 2 with none of those,
// once two of its settings have moved to its result.
//
// Version 3 adds the model's fingerprint, infinite values, lists of states and actors. It holds the options that the
// user set and the version of the solver, where earlier ones held [Settled] text.
package archive

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/riskavi/go-riskavi/internal/sealed"
	"github.com/riskavi/go-riskavi/riskavi/approx"
	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/fingerprint"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

var format = sealed.Format{Name: "riskavi solution", Version: 3}

// A Header says what was solved.
type Header struct {
	// Model is the model's identity. Fingerprint is that of its code, or nil if it is not known.
	Model       string
	Fingerprint *fingerprint.Fingerprint
	Measure     risk.Measure
	Settings
}

// content is what a file holds.
type content struct {
	heading
	result
	Best *result         `json:"best,omitempty"`
	Next *solve.Progress `json:"next,omitempty"`
	// Earlier stands in place of Next in versions 1 and 2.
	Earlier *earlierProgress `json:"progress,omitempty"`
}

// heading is the stored form of a Header.
type heading struct {
	Model       string                   `json:"model"`
	Fingerprint *fingerprint.Fingerprint `json:"fingerprint,omitempty"`
	Risk        string                   `json:"risk"`
	Settings    storedSettings           `json:"settings"`
}

type storedSettings struct {
	Settings
	// These are set only in version 1.
	Draws     int  `json:"draws,omitempty"`
	PerAction bool `json:"per_action,omitempty"`
}

func (h heading) settings() Settings {
	s := h.Settings.Settings
	if s.Settled != "" {
		s.Solver = s.Settled.Solver()
	}
	return s
}

// Write saves the state of a solve, whole or not at all.
func Write(path string, header Header, state solve.State) error {
	c := content{
		heading: heading{
			Model: header.Model, Fingerprint: header.Fingerprint, Risk: header.Measure.Identity(),
			Settings: storedSettings{Settings: header.Settings},
		},
		result: encode(state.Current), Next: state.Progress,
	}
	if state.Best != nil {
		best := encode(*state.Best)
		c.Best = &best
	}
	return format.Write(path, c)
}

// A Reader reads the files of one model.
type Reader struct {
	Problem  *problem.Problem
	Identity string
	// Measure and Family supply the code that a file knows by name alone. They may be zero.
	Measure risk.Measure
	Family  approx.Family
}

var errDamaged = errors.New("it is damaged: its parts do not agree")

// An OtherModelError says that a file is of a model with another identity.
type OtherModelError struct{ Held, Given string }

func (e OtherModelError) Error() string {
	return fmt.Sprintf("it is of another model:\n  file: %s\n given: %s", e.Held, e.Given)
}

// Read returns what Write saved.
func (r Reader) Read(path string) (Header, solve.State, error) {
	var c content
	err := format.Read(path, &c)
	var header Header
	var state solve.State
	if err == nil {
		header, err = r.header(c)
	}
	if err == nil {
		state, err = r.state(c, header)
	}
	if err != nil {
		return header, state, fmt.Errorf("riskavi: loading %s: %w", path, err)
	}
	return header, state, nil
}

func (r Reader) header(c content) (Header, error) {
	h := Header{Model: c.Model, Fingerprint: c.Fingerprint, Measure: r.Measure, Settings: c.settings()}
	if c.Model != r.Identity {
		return h, OtherModelError{Held: c.Model, Given: r.Identity}
	}
	if h.Measure.Err() != nil {
		h.Measure = risk.Parse(c.Risk)
	}
	if h.Measure.Err() != nil || h.Measure.Identity() != c.Risk {
		return h, fmt.Errorf("it was solved under the measure %q; pass that as LoadOptions.Measure", c.Risk)
	}
	return h, nil
}

func (r Reader) state(c content, header Header) (state solve.State, err error) {
	if c.Settings.Draws != 0 { // version 1
		c.Draws, c.PerAction = c.Settings.Draws, c.Settings.PerAction
	}
	d := decoder{Reader: r, header: header}
	if inFirstPass := c.Stop == method.Running && c.Next != nil && len(c.History) == 0; !inFirstPass {
		if state.Current, err = d.result(c.result); err != nil {
			return state, err
		}
	}
	if c.Best != nil {
		best, err := d.result(*c.Best)
		if err != nil {
			return state, err
		}
		state.Best = &best
	}
	switch {
	case c.Stop != method.Running:
	case c.Next != nil:
		state.Progress = c.Next
	case c.Earlier != nil:
		state.Progress, state.Best = c.Earlier.migrate(), nil
	default:
		return state, errDamaged
	}
	return state, nil
}

// DigestOfValues stands for the values of an answer.
func DigestOfValues(answer backup.Answer) string {
	encoded := encode(solve.Result{Answer: answer})
	data, _ := json.Marshal(encoded.Stages) // values are finite, so they always encode
	switch {
	case encoded.Values != nil:
		data, _ = json.Marshal([][][]float64{encoded.Axes, encoded.Values})
	case encoded.Actor != nil:
		data, _ = json.Marshal(encoded.Actor)
	}
	return Digest(string(data))
}

// Digest returns a short name for a text.
func Digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}
