package risk

import (
	"strconv"
	"strings"
)

const forms = "mean, worst, cvar:A, var:A, evar:A, entropic:B, expectile:T, oce:B1,B2, " +
	"deviation:B,P, semideviation:B,P, l1:R, chi2:R, kl:R, or a mixture such as 0.7*mean+0.3*cvar:0.95"

// Parse returns the measure with the given specification: mean, worst, cvar:A,
// var:A, evar:A, entropic:B, expectile:T, oce:B1,B2, deviation:B,P,
// semideviation:B,P, l1:R, chi2:R, kl:R, or a mixture such as
// 0.7*mean+0.3*cvar:0.95. Letter case and spaces around the parts do not matter.
// Like the constructors, it reports a mistake through [Measure.Err].
func Parse(spec string) Measure {
	var shares []float64
	var measures []Measure
	for _, part := range splitSum(strings.ToLower(spec)) {
		share := 1.0
		if before, after, found := strings.Cut(part, "*"); found {
			var err error
			share, err = strconv.ParseFloat(strings.TrimSpace(before), 64)
			if err != nil {
				return invalid("the share %q in %q is not a number", before, spec)
			}
			part = after
		}
		shares, measures = append(shares, share), append(measures, parseBasic(strings.TrimSpace(part)))
	}
	return Mix(shares, measures...)
}

// splitSum cuts at each plus sign that is not in an exponent.
func splitSum(spec string) (parts []string) {
	start := 0
	for i := range len(spec) {
		exponent := i >= 2 && spec[i-1] == 'e' && strings.IndexByte("0123456789.", spec[i-2]) >= 0
		if spec[i] == '+' && !exponent {
			parts, start = append(parts, spec[start:i]), i+1
		}
	}
	return append(parts, spec[start:])
}

func parseBasic(spec string) Measure {
	name, list, found := strings.Cut(spec, ":")
	name = strings.TrimSpace(name)
	constructor, known := map[string]any{
		"mean": Mean, "worst": Worst, "cvar": CVaR, "var": VaR, "evar": EVaR, "entropic": Entropic,
		"expectile": Expectile, "oce": OCE, "deviation": Deviation, "semideviation": Semideviation,
		"l1": L1, "chi2": ChiSquare, "kl": KL,
		builtIn + "l1": L1, builtIn + "chi2": ChiSquare, builtIn + "kl": KL,
	}[name]
	if !known {
		return invalid("unknown measure %q; use %s", name, forms)
	}
	var p []float64
	if found {
		for field := range strings.SplitSeq(list, ",") {
			x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
			if err != nil {
				return invalid("the parameter %q in %q is not a number", field, spec)
			}
			p = append(p, x)
		}
	}
	wanted := "no parameter"
	switch build := constructor.(type) {
	case func() Measure:
		if len(p) == 0 {
			return build()
		}
	case func(float64) Measure:
		wanted = "one parameter"
		if len(p) == 1 {
			return build(p[0])
		}
	case func(float64, float64) Measure:
		wanted = "two parameters"
		if len(p) == 2 {
			return build(p[0], p[1])
		}
	}
	return invalid("%s takes %s, but %q has %d; use %s", name, wanted, spec, len(p), forms)
}
