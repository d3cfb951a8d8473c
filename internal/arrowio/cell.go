package arrowio

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/riskavi/go-riskavi/export/table"
)

// A Cell is one value. Dates are text, as in RFC 3339. Its Text is valid only
// during the call that receives it.
type Cell struct {
	Kind  table.Kind
	Null  bool
	Float float64
	Int   int64 // also 0 or 1 for a Bool
	Text  string
}

// Value returns the cell as a table holds it.
func (c Cell) Value() any {
	switch {
	case c.Null:
		return nil
	case c.Kind == table.Float:
		return c.Float
	case c.Kind == table.Int:
		return c.Int
	case c.Kind == table.Bool:
		return c.Int == 1
	}
	return strings.Clone(c.Text)
}

func intCell(v int64) Cell      { return Cell{Kind: table.Int, Int: v} }
func floatCell(v float64) Cell  { return Cell{Kind: table.Float, Float: v} }
func timeCell(t time.Time) Cell { return Cell{Text: t.UTC().Format(time.RFC3339Nano)} }

func boolCell(v bool) Cell {
	if v {
		return Cell{Kind: table.Bool, Int: 1}
	}
	return Cell{Kind: table.Bool}
}

// singleCell reads a float32 as the decimal that it prints as.
func singleCell(v float32) Cell { return decimalCell(strconv.FormatFloat(float64(v), 'g', -1, 32)) }

// halfCell reads the bits of a float16. The library's conversion is wrong for subnormal numbers.
func halfCell(bits uint16) Cell {
	exponent := int(bits >> 10 & 0x1f)
	fraction := float64(bits & 0x3ff)
	var value float64
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		value = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		value = math.Inf(1)
	default:
		value = math.NaN()
	}
	if bits>>15 == 1 {
		value = -value
	}
	return floatCell(value)
}

func decimalCell(text string) Cell {
	v, _ := strconv.ParseFloat(text, 64)
	return floatCell(v)
}

// unsignedCell gives the digits of a number that is too large for an int64.
func unsignedCell(v uint64) Cell {
	if v > math.MaxInt64 {
		return Cell{Text: strconv.FormatUint(v, 10)}
	}
	return intCell(int64(v))
}

// durationCell gives a length of time in seconds.
func durationCell(count int64, unit arrow.TimeUnit) Cell {
	return floatCell(float64(count) / float64(time.Second/unit.Multiplier()))
}

// clockCell gives a time of day.
func clockCell(sinceMidnight time.Duration) Cell {
	return Cell{Text: time.Time{}.Add(sinceMidnight).Format("15:04:05.999999999")}
}

// binaryCell gives bytes as text if they are UTF-8, since many writers do not
// mark their strings, and otherwise in hexadecimal.
func binaryCell(v []byte) Cell {
	if utf8.Valid(v) {
		return Cell{Text: string(v)}
	}
	return Cell{Text: "0x" + hex.EncodeToString(v)}
}

func uuidCell(v []byte) Cell {
	if len(v) != 16 {
		return binaryCell(v)
	}
	return Cell{Text: fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])}
}

// scaledCell gives a decimal number that is stored as a whole one.
func scaledCell(unscaled *big.Int, scale int32) Cell {
	return decimalCell(fmt.Sprintf("%ve%d", unscaled, -scale))
}
