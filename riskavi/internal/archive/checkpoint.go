package archive

import (
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/riskavi/go-riskavi/riskavi/internal/solve"
)

// A Checkpoint is the file that holds the progress of a solve. A nil Checkpoint does nothing.
type Checkpoint struct {
	// Header is that of the solve, which is the file's own if the file holds its end.
	Header Header

	path    string
	reader  Reader
	pending *solve.State // the last iteration, if it is not written yet
	due     time.Time
}

// Resume opens the checkpoint of the solve that a header describes. If the file exists, the solver is set to go
// on from it. If the model's code has changed since, the solve begins anew, and will replace the file.
func Resume(path string, reader Reader, given Header, solver *solve.Solver) (*Checkpoint, error) {
	c := &Checkpoint{Header: given, path: path, reader: reader}
	found, state, err := reader.Read(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return c, nil
	case err != nil:
		return nil, err
	case !found.asks(given.Settings, reader.Problem):
		return nil, fmt.Errorf("riskavi: the checkpoint %s has other settings:\n  file: %v\n given: %v",
			path, found.Settings, given.Settings)
	case found.Fingerprint.Differs(given.Fingerprint):
		return c, nil
	}

	switch resumable := solver.Resumable(state); {
	case state.Progress == nil:
		c.Header = found
	case found.Solver != given.Solver && (solver.Automatic() || !resumable):
		// Another solver's progress means nothing to this one, but its values are a good first iterate.
		state = solve.State{Current: state.Current}
	case !resumable:
		return nil, fmt.Errorf("riskavi: the checkpoint %s is damaged", path)
	}
	solver.State = state
	return c, nil
}

// Note takes the state after an iteration, and writes it if that is due. A write that fails does not stop the
// solve, whose result is worth more than its file. [Checkpoint.Flush] tries again, and reports the failure.
func (c *Checkpoint) Note(state solve.State) {
	if c == nil {
		return
	}
	c.pending = &state
	if time.Now().After(c.due) {
		_ = c.Flush()
	}
}

// Flush writes the last state, unless the file has it. The next is due when writing will have taken a
// twentieth of the time.
func (c *Checkpoint) Flush() error {
	if c == nil || c.pending == nil {
		return nil
	}
	start := time.Now()
	err := Write(c.path, c.Header, *c.pending)
	c.due = time.Now().Add(20 * time.Since(start))
	if err == nil {
		c.pending = nil
	}
	return err
}
