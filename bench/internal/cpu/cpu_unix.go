//go:build unix

package cpu

import (
	"log"
	"syscall"
	"time"
)

// Time returns the processor time that this process has used.
func Time() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
