package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/riskavi/go-riskavi/riskavi/internal/iterate"
)

// A Checkpoint is the file that holds the progress of a solve. A nil Checkpoint does nothing.
type Checkpoint struct {
	path    string
	reader  Reader
	header  Header
	pending *iterate.State // the last iteration, if it is not written yet
	due     time.Time
}

// Resume opens the checkpoint at a path. If the file exists, the solver is set to go on from it. A solve
// that the first release began is finished with that release's defaults.
func Resume(path string, reader Reader, solver *iterate.Solver) (*Checkpoint, error) {
	plan := solver.Plan
	given := Header{Model: reader.Identity, Options: plan.String(), Measure: reader.Measure, Seed: plan.Seed}
	c := &Checkpoint{path: path, reader: reader, header: given}
	found, state, err := reader.Read(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return c, nil
	case err != nil:
		return nil, err
	}
	if released := solver.Plan.Released(); found.Options == released.String() {
		solver.Plan, c.header.Options = released, found.Options
	}
	if found.Seed != given.Seed || found.Options != c.header.Options {
		return nil, fmt.Errorf("riskavi: the checkpoint %s has other settings:\n  file: seed=%d %s\n given: seed=%d %s",
			path, found.Seed, found.Options, given.Seed, given.Options)
	}
	if !solver.Resumable(state) {
		return nil, fmt.Errorf("riskavi: the checkpoint %s is damaged", path)
	}
	solver.State = state
	return c, nil
}

// Note takes the state after an iteration, and writes it if it is the last or is due.
func (c *Checkpoint) Note(state iterate.State) error {
	if c == nil {
		return nil
	}
	c.pending = &state
	if state.Progress == nil || time.Now().After(c.due) {
		return c.Flush()
	}
	return nil
}

// Flush writes the last state. The next is due when writing will have taken a twentieth of the time.
func (c *Checkpoint) Flush() error {
	if c == nil || c.pending == nil {
		return nil
	}
	start := time.Now()
	err := Write(c.path, c.reader.Problem, c.header, *c.pending)
	c.pending, c.due = nil, time.Now().Add(20*time.Since(start))
	return err
}
