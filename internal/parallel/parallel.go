// Package parallel spreads independent pieces of work over the cores.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/riskavi/go-riskavi/internal/panics"
)

// Workers returns the number of goroutines to use when n were asked for, 0
// meaning one for each core.
func Workers(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return min(n, 1024)
}

// For calls do for each index below n, on goroutines numbered below workers.
// It returns the error of the lowest index that fails, so the outcome does not
// depend on scheduling, or else the context's. A panic becomes an error.
func For(ctx context.Context, workers, n int, do func(worker, index int) error) error {
	return (*Team)(nil).For(ctx, workers, n, do)
}

// For is the function [For], on the goroutines of the team.
func (t *Team) For(ctx context.Context, workers, n int, do func(worker, index int) error) error {
	var (
		next, failedAt atomic.Int64
		mutex          sync.Mutex
		failure        error
		// Each helper holds busy for reading. One that comes late finds no work, and is not waited for.
		busy sync.RWMutex
	)
	failedAt.Store(int64(n))
	chunk, cancelled := int64(max(1, n/(64*workers))), ctx.Done()
	run := func(worker int) {
		var i int64
		fail := func(err error) {
			mutex.Lock()
			defer mutex.Unlock()
			if i < failedAt.Load() {
				failure = err
				failedAt.Store(i)
			}
		}
		defer func() {
			if r := recover(); r != nil {
				fail(fmt.Errorf("panic: %s", panics.Describe(r)))
			}
		}()
		for i < failedAt.Load() {
			end := next.Add(chunk)
			for i = end - chunk; i < min(end, failedAt.Load()); i++ {
				select {
				case <-cancelled:
					return
				default:
				}
				if err := do(worker, int(i)); err != nil {
					fail(err)
					return
				}
			}
		}
	}
	count := min(workers, n)
	t.start(count, func(worker int) {
		busy.RLock()
		defer busy.RUnlock()
		if worker < count {
			run(worker)
		}
	})
	run(0)
	t.finish()
	if t == nil || !soon(busy.TryLock) {
		busy.Lock()
	}
	defer busy.Unlock()
	if failure != nil {
		return failure
	}
	return ctx.Err()
}

// Counter returns a function that goroutines call as each of total pieces ends.
// It passes the count to progress, which may be nil, one call at a time.
func Counter(progress func(done, total int), total int) func() {
	var mutex sync.Mutex
	done := 0
	return func() {
		if progress != nil {
			mutex.Lock()
			defer mutex.Unlock()
			done++
			progress(done, total)
		}
	}
}
