package export

import (
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

func TestDecimalsAreRoundedAsTheStandardLibraryDoes(t *testing.T) {
	agree := func(fail func(string, ...any), text string) {
		got, ok := parseDecimal(text)
		if want := check.Must(strconv.ParseFloat(text, 64)); !ok || got != want {
			fail("%s gave %v, %v", text, got, ok)
		}
	}
	// Exact ties, their neighbours, and the ends of the range.
	for _, text := range []string{
		"9007199254740993.0", "9007199254740993.001", "9007199254740995.0", "4503599627370496.5", "4503599627370497.5",
		"9.999999999999999999", "999999999999999999.9", "0.000000000000000001",
	} {
		agree(t.Errorf, text)
	}
	check.Property(t, func(t *rapid.T) {
		digits := strconv.FormatUint(rapid.Uint64Range(10, 1e19-1).Draw(t, "digits"), 10)
		for point := 1; point < len(digits); point++ {
			agree(t.Fatalf, "-"+digits[:point]+"."+digits[point:])
		}
	})
}
