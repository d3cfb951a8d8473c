//go:build !unix

package cpu

import "time"

// Time is measured only on Unix, which bench/run needs. This lets the Go benchmarks build elsewhere.
func Time() time.Duration { return 0 }
