package parallel

import (
	"runtime"
	"testing"
	"time"
)

// The race detector sees a loop that returns before its work is done, or two goroutines with one worker's number.
func TestForOnATeamFinishesEachLoopBeforeTheNext(t *testing.T) {
	const workers, loops = 3, 2000
	team := NewTeam(workers)
	var counts [workers]int
	want := 0
	for loop := range loops {
		n := loop % 9
		err := team.For(t.Context(), workers, n, func(worker, _ int) error {
			counts[worker]++
			return nil
		})
		want += n
		if got := counts[0] + counts[1] + counts[2]; err != nil || got != want {
			t.Fatalf("loop %d: error %v after %d calls, want %d", loop, err, got, want)
		}
	}
}

func TestForOnATeamLeavesNoGoroutineBehind(t *testing.T) {
	before := runtime.NumGoroutine()
	team := NewTeam(4)
	for range 100 {
		if err := team.For(t.Context(), 4, 16, func(_, _ int) error { return nil }); err != nil {
			t.Fatal(err)
		}
	}
	deadline := time.Now().Add(time.Minute)
	for runtime.NumGoroutine() > before {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines are left of %d", runtime.NumGoroutine(), before)
		}
		time.Sleep(time.Millisecond)
	}
}
