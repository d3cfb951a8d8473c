//go:build !unix

package main

import "time"

// cpuTime is measured only on Unix, which bench/run needs. This lets the Go benchmarks build elsewhere.
func cpuTime() time.Duration { return 0 }
