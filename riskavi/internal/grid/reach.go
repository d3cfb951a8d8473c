package grid

import (
	"context"
	"errors"
	"slices"

	"github.com/riskavi/go-riskavi/riskavi/internal/backup"
	"github.com/riskavi/go-riskavi/riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/internal/draws"
	"github.com/riskavi/go-riskavi/riskavi/internal/mesh"
	"github.com/riskavi/go-riskavi/riskavi/internal/method"
	"github.com/riskavi/go-riskavi/riskavi/internal/noise"
	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
	"github.com/riskavi/go-riskavi/riskavi/internal/transition"
)

// A Reach is a pass on every state that the process can reach from its start. It has no error of representation.
type Reach struct {
	job *method.Job
	// lists has the states of each period, or one list for all time.
	lists   []*mesh.List
	endless *endless
}

// MostListing is the work of a sweep up to which listing the states is worth a try. It takes a second or two.
const MostListing = 6e7

// errTooMany stops the listing of the states.
var errTooMany = errors.New("too many states can be reached")

// Reachable lists the states by a search. It returns nil if they are too many, or the decisions or
// the outcomes cannot all be tried, within the most work of a sweep.
func Reachable(ctx context.Context, job *method.Job, mostWork float64) (*Reach, error) {
	p := job.Problem()
	// The check's design leaves out no rare outcome that the pilot found.
	own := *job
	own.Settings.Scheme.Design, own.Rule.Design, own.Rule.Draws = job.Rule.Checking, job.Rule.Checking, job.Rule.CheckingDraws
	listed := job.Given != nil || job.Settings.Effort.Exhaustive(p)
	if !listed || !p.HasStart() || job.Settings.Scheme.Design == nil || !job.Rule.Checking.Exact() {
		return nil, nil
	}
	starts, _, err := transition.Starts(p, draws.ForDraws.Seed(job.Seed))
	if err == nil {
		starts, err = p.Living(starts)
	}
	if err != nil || len(starts) == 0 {
		return nil, err
	}

	const mostStates, luck = 4e5, 2 // the estimate may be too high by the second factor
	most := min(mostStates, mostWork/own.Deciding())
	if p.Memory != nil { // each state gets all its knots
		most /= float64(len(p.Memory.Knots))
	} else if fewestReachable(job, starts) > luck*most {
		return nil, nil
	}

	r := &Reach{job: &own}
	for range p.Stages() {
		r.lists = append(r.lists, mesh.NewList(p.Dimensions()))
	}
	for _, state := range starts {
		r.lists[0].Add(state)
	}
	switch err := r.explore(ctx, most); {
	case errors.Is(err, errTooMany):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return r, nil
}

// explore adds the successors of each listed state, a batch at a time, so that their order is the same on any number
// of cores. It takes the newest first. Most of their successors are new, so it soon finds out if there are too many.
func (r *Reach) explore(ctx context.Context, most float64) error {
	const smallest, largest = 16, 1024 // of a batch
	p, count := r.job.Problem(), 0
	found := make([][]float64, largest)
	for period, list := range r.lists {
		if p.Last(period) {
			break
		}
		next := r.lists[p.After(period)]
		var waiting []int
		for listed, explored := 0, 0; explored < list.Len(); {
			for ; listed < list.Len(); listed++ {
				waiting = append(waiting, listed)
			}
			size := min(largest, smallest+explored/4, len(waiting))
			batch := waiting[len(waiting)-size:]
			err := r.job.Workers.For(ctx, size, func(o *backup.Operator, k int) (err error) {
				found[k], err = r.successors(o, period, list.At(batch[k]), found[k][:0])
				return err
			})
			if err != nil {
				return err
			}

			before := next.Len()
			for _, states := range found[:size] {
				for state := range slices.Chunk(states, p.Dimensions()) {
					next.Add(state)
				}
			}
			if count += next.Len() - before; float64(count) > most {
				return errTooMany
			}
			waiting, explored = waiting[:len(waiting)-size], explored+size
		}

		// A period that no run lasts until still needs a table.
		if next.Len() == 0 {
			next.Add(list.At(0))
		}
	}
	return nil
}

// successors appends the next states of every decision.
func (r *Reach) successors(o *backup.Operator, period int, state, found []float64) ([]float64, error) {
	q := r.job.Settings.Query(period, state, backup.Direct{})
	follow := func(d problem.Decision) (float64, error) {
		s, err := o.Linearise(&q, d)
		switch {
		case err != nil || problem.Forbidden(s.Risk):
			return 0, err
		case o.Summary.Shape.Calls > 0:
			return 0, errTooMany
		}
		for j, ended := range s.Ended {
			if !ended {
				found = append(found, s.Next(j)...)
			}
			if !ended && o.Problem.Memory != nil { // it stays as it is, or else is no part of the list
				found[len(found)-1] = state[len(state)-1]
			}
		}
		return 0, nil
	}
	if r.job.Given == nil {
		_, err := o.SearchBy(&q, follow)
		return found, err
	}
	d, err := backup.Given(r.job.Given).Decide(o, &q)
	if err == nil {
		_, err = follow(d)
	}
	return found, err
}

// Need is that of a first look, since a tree of outcomes that is larger cannot be listed from many states.
func (*Reach) Need() noise.Need { return noise.FirstLook }

// Solve solves on the listed states.
func (r *Reach) Solve(ctx context.Context) (*backup.Answer, method.Stop, error) {
	job := *r.job
	job.Last, job.WarmStart = nil, nil // another list would have to search for the nearest of each state
	if !job.Problem().Endless() {
		answer, err := solveBackwards(ctx, &job, func(period int) (*table, error) { return newTable(&job, r.lists[period]) })
		return answer, method.Horizon, err
	}
	t, err := newTable(&job, r.lists[0])
	if err == nil {
		t.exact = true
		r.endless, err = newEndless(t)
	}
	if err != nil {
		return nil, method.Running, err
	}
	return r.endless.solve(ctx)
}

// Prepare keeps the check to the listed states.
func (r *Reach) Prepare(ctx context.Context, c *check.Check) (err error) {
	c.Design, c.Draws, c.Exact = r.job.Rule.Design, r.job.Rule.Draws, true
	if r.endless != nil && c.Random {
		c.Occupancy, err = r.endless.occupancy(ctx, c.Starts)
	}
	return err
}

// Assess finds only what the iteration has left.
func (r *Reach) Assess(ctx context.Context, report *check.Report) (a method.Assessment, err error) {
	a.Error, a.Exact = report.Regret, true
	if r.endless != nil {
		a.Endings, err = r.endless.endings(ctx)
	}
	return a, err
}

// Refine has nothing to add.
func (*Reach) Refine(method.Request) bool { return false }
