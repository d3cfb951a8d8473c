package parallel

import (
	"runtime"
	"sync/atomic"
)

// A Team runs one short loop after another. Waking a thread can take 100 µs, which is as long as many such loops.
// So its goroutines linger for a moment after a loop, and take part in the next if that comes soon. It needs no closing.
type Team struct {
	// lingering counts the goroutines that wait for a job and have not been promised one.
	lingering atomic.Int64
	jobs      chan func()
}

// NewTeam returns a Team for loops of up to so many workers.
func NewTeam(workers int) *Team { return &Team{jobs: make(chan func(), workers)} }

// start runs a job on another goroutine. A nil Team starts a new one each time.
func (t *Team) start(job func()) {
	switch {
	case t == nil:
		go job()
	case t.claim():
		t.jobs <- job
	default:
		go t.serve(job)
	}
}

// claim takes one goroutine from those that linger, and reports whether there was one.
func (t *Team) claim() bool {
	for count := t.lingering.Load(); count > 0; count = t.lingering.Load() {
		if t.lingering.CompareAndSwap(count, count-1) {
			return true
		}
	}
	return false
}

// serve runs a job, and then those that follow soon.
func (t *Team) serve(job func()) {
	for {
		job()
		t.lingering.Add(1)
		taken := soon(func() bool {
			select {
			case job = <-t.jobs:
				return true
			default:
				return false
			}
		})
		if taken {
			continue
		}
		if t.claim() {
			return
		}
		job = <-t.jobs // it has just been promised
	}
}

// soon reports whether an attempt succeeds within about half a millisecond. It keeps its thread awake meanwhile, but
// lets other goroutines run.
func soon(attempt func() bool) bool {
	const turns, attempts = 256, 512
	for range turns {
		for range attempts {
			if attempt() {
				return true
			}
		}
		runtime.Gosched()
	}
	return false
}
