package check

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// Property runs a property test, on a fixed seed unless -rapid.seed gives another.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		OK(flag.Set("rapid.seed", "1"))
	}
	OK(flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, property)
}
