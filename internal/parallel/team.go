package parallel

import (
	"runtime"
	"sync/atomic"
)

// A Team runs one short loop after another. Waking a thread can take 100 µs, which is as long as many such loops.
// So its goroutines linger for a moment after a loop, and take part in the next if that comes soon. It needs no closing.
type Team struct {
	job   atomic.Pointer[job] // nil between loops
	awake []atomic.Bool       // by worker
}

// A job is the share of one worker in a loop.
type job func(worker int)

// NewTeam returns a Team for loops of up to so many workers.
func NewTeam(workers int) *Team { return &Team{awake: make([]atomic.Bool, workers)} }

// start offers a job to the workers from 1 up to a count. A nil Team starts a goroutine for each.
func (t *Team) start(count int, do job) {
	if t == nil {
		for worker := 1; worker < count; worker++ {
			go do(worker)
		}
		return
	}
	t.job.Store(&do)
	for worker := 1; worker < count; worker++ {
		if t.awake[worker].CompareAndSwap(false, true) {
			go t.serve(worker)
		}
	}
}

// finish withdraws the job, so that the team does not keep its memory alive.
func (t *Team) finish() {
	if t != nil {
		t.job.Store(nil)
	}
}

// serve runs each job that comes soon after the last.
func (t *Team) serve(worker int) {
	var done, next *job
	offered := func() bool {
		next = t.job.Load()
		return next != nil && next != done
	}
	for {
		if !soon(offered) {
			t.awake[worker].Store(false)
			// A job that came just now has found this worker awake, and has started no other.
			if !offered() || !t.awake[worker].CompareAndSwap(false, true) {
				return
			}
		}
		done = next
		(*done)(worker)
	}
}

// soon reports whether an attempt succeeds within about half a millisecond. It keeps its thread awake meanwhile, but
// lets other goroutines run.
func soon(attempt func() bool) bool {
	const turns, attempts = 256, 2048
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
