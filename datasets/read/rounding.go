package read

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/finite"
)

const (
	// floatError is more than the error of adding up probabilities as float64.
	floatError = 1e-12
	// computedDigits are more than a person types. Such numbers may have been computed as
	// float32, or cut off at a far tail, so their sum may miss by computedError.
	computedDigits = 7
	computedError  = 1e-6
	// largestGap is the most by which [finite.Builder] lets probabilities miss a sum of 1.
	largestGap = 0.01 + floatError
)

// A distribution adds up probabilities, and notes how they were rounded.
type distribution struct {
	sum              float64
	count            int
	decimals, digits int     // the most places, and significant digits, in any of them
	magnitudes       float64 // the sum of the place values of their first digits
}

func (d *distribution) add(p float64) {
	d.sum += p
	d.count++
	if p > 0 {
		digits, exponent := significant(p)
		d.digits, d.decimals = max(d.digits, digits), max(d.decimals, digits-1-exponent)
		d.magnitudes += math.Pow10(exponent)
	}
}

// isWhole reports whether rounding explains the gap between the sum and 1. Each probability
// is off by up to half a unit in the last place, so 0.33 three times is explained, and 0.9
// with 0.095 is not.
func (d distribution) isWhole() bool {
	slack := float64(d.count) * math.Pow10(-d.decimals) / 2
	if d.digits >= 3 { // as many programs print, they may have been rounded to significant digits
		slack = max(slack, d.magnitudes*math.Pow10(1-d.digits)/2)
	}
	if d.digits >= computedDigits {
		slack = max(slack, computedError)
	}
	// Halves round up, so only a sum above 1 can use all of the slack.
	slack = min(slack, largestGap+2*floatError)
	return math.Abs(d.sum-1) <= floatError || d.sum > 1-slack+floatError && d.sum <= 1+slack+floatError
}

// significant returns the number of digits in a value, up to twelve and without the zeros
// at either end, and the power of ten of the first.
func significant(value float64) (digits, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(value), 'e', 11, 64), "e")
	exponent, _ = strconv.Atoi(power)
	return max(1, len(strings.TrimRight(mantissa, "0"))-len(".")), exponent
}

// checkSums refuses probabilities that the builder would scale, if rounding does not explain
// their sum. The likely cause is that a rare outcome's row is missing, and that outcome is
// what a risk measure weighs most.
func checkSums(t *transitions) error {
	// A pair's rows nearly always stand together and sum to 1, which needs no record.
	doubtful := map[pair]*distribution{}
	current, sum := pair{}, 0.0
	endRun := func(next pair) {
		if math.Abs(sum-1) > floatError && sum > 0 {
			doubtful[current] = &distribution{}
		}
		current, sum = next, 0
	}
	for one := range t.all() {
		if one.pair != current {
			endRun(one.pair)
		}
		sum += one.probability
	}
	endRun(current)

	for one := range t.all() {
		if d := doubtful[one.pair]; d != nil {
			d.add(one.probability)
		}
	}
	for one := range t.all() {
		if d := doubtful[one.pair]; d != nil && math.Abs(d.sum-1) <= largestGap && !d.isWhole() {
			return fmt.Errorf("state %s, action %s: %w, but they sum to %.10g, which no rounding explains; "+
				"add the outcome that is missing, or scale them as they are (--rescale)",
				t.states.text(one.state), t.actions.text(one.action), finite.ErrProbabilities, d.sum)
		}
	}
	return nil
}
