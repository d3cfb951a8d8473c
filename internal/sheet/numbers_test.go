package sheet

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/internal/check"
)

func parseAlone(text string, semicolons bool) (float64, error) {
	s := numbers{semicolons: semicolons}
	s.survey(1, nil)
	return s.parse(text, 0)
}

func TestAmountsAsEachLanguageWritesThem(t *testing.T) {
	languages := strings.Fields("en de de-CH fr sv pt-BR pl ru hi bn ar fa ja tr")
	frames := []string{"#", "$#", "# €", "US$ #", "#\u00a0zł", "NOK #", "# руб.", "#円", "R$ #", "₪#"}
	check.Property(t, func(t *rapid.T) {
		want := float64(rapid.Int64Range(-1e12, 1e12).Draw(t, "cents")) / 100
		printer := message.NewPrinter(language.MustParse(rapid.SampledFrom(languages).Draw(t, "language")))
		text := strings.Replace(rapid.SampledFrom(frames).Draw(t, "frame"), "#", printer.Sprintf("%.2f", want), 1)
		got, err := parseAlone(text, rapid.Bool().Draw(t, "semicolons"))
		if err != nil || got != want {
			t.Fatalf("%q gave %v, %v", text, got, err)
		}
	})
}

func TestWhatIsNoNumber(t *testing.T) {
	for _, text := range []string{
		"", "-", ".", "1-2", "2024-01", "1.2.3", "1,23,4", "12 34", "(5", "(-5)", "-5-", "5%%", "$5%", "5k", "$5bn", "K$5",
		"5 ft", "10²", "½", "0x10", "1_000", "1e", "<5", "A1", "1/2", "12:30", "01,234.5", "NaN",
	} {
		got, err := parseAlone(text, false)
		if err == nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{
		"1.5", "-1.234", "1.234,5 €", "($1,000.00)", "12 %", "1e-7", "Fr. 1'200.-", "１２", "1,23,456",
	} {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, text string, semicolons bool) {
		got, err := parseAlone(text, semicolons)
		if err != nil {
			return
		}
		if math.IsNaN(got) || math.IsInf(got, 0) {
			t.Fatalf("%q gave %v", text, got)
		}
		// What Go reads must be read alike, by the fast path and by the general one.
		want, err := strconv.ParseFloat(text, 64)
		n, ok := parseNumeral(text)
		general, _ := n.value(false)
		if err == nil && (got != want || ok && general != want) {
			t.Fatalf("%q gave %v and %v, not %v", text, got, general, want)
		}
		// No digit may be lost or made up.
		written := strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' {
				return r
			}
			return -1
		}, plainForm(text))
		if ok && written != n.whole+n.fraction+strings.TrimLeft(n.exponent, "+-") {
			t.Fatalf("%q was taken apart as %+v", text, n)
		}
	})
}
