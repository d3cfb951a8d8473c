package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestForVisitsEachIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 7, 5000} {
		visits := make([]int, n)
		err := For(t.Context(), 3, n, func(_, i int) error { visits[i]++; return nil })
		if err != nil || !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("n = %d: error %v, visits %v", n, err, visits)
		}
	}
}

func TestForReportsTheLowestFailure(t *testing.T) {
	for range 50 {
		err := For(t.Context(), 4, 5000, func(_, i int) error {
			if i == 700 {
				panic(i)
			} else if i > 700 {
				return fmt.Errorf("index %d", i)
			}
			return nil
		})
		if err == nil || !strings.HasPrefix(err.Error(), "panic: 700, at ") {
			t.Fatalf("got %v", err)
		}
	}
}

func TestForStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls := 0
	if err := For(ctx, 1, 100, func(_, _ int) error { calls++; cancel(); return nil }); !errors.Is(err, context.Canceled) || calls != 1 {
		t.Errorf("error %v after %d calls", err, calls)
	}
}
