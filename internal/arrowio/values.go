package arrowio

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // for machines that have no zones of their own
	"unicode/utf8"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/riskavi/go-riskavi/export/table"
)

// This file turns the values of Parquet and Arrow into a table's four kinds. Arrow's
// types say what the values of either format mean. The caller sets the nulls.

func mapped[T, V any](values []T, convert func(T) V) []V {
	converted := make([]V, len(values))
	for i, value := range values {
		converted[i] = convert(value)
	}
	return converted
}

func floats[T any](values []T, convert func(T) float64) table.Column {
	return table.Column{Kind: table.Float, Floats: mapped(values, convert)}
}

func texts[T any](values []T, convert func(T) string) table.Column {
	return table.Column{Kind: table.Text, Texts: mapped(values, convert)}
}

func widened[T int8 | int16 | int32](values []T) []int64 {
	return mapped(values, func(v T) int64 { return int64(v) })
}

// fromIntegers converts the values of any type that is stored as whole numbers.
func fromIntegers(values []int64, meaning arrow.DataType) table.Column {
	switch t := meaning.(type) {
	case *arrow.Date32Type:
		return texts(values, func(v int64) string { return timeText(arrow.Date32(v).ToTime(), time.UTC) })
	case *arrow.Date64Type:
		return texts(values, func(v int64) string { return timeText(arrow.Date64(v).ToTime(), time.UTC) })
	case *arrow.TimestampType:
		zone := zoneOf(t)
		return texts(values, func(v int64) string { return timeText(arrow.Timestamp(v).ToTime(t.Unit), zone) })
	case *arrow.Time32Type, *arrow.Time64Type:
		unit := t.(arrow.TemporalWithUnit).TimeUnit()
		return texts(values, func(v int64) string { return arrow.Time64(v).ToTime(unit).Format("15:04:05.999999999") })
	case *arrow.DurationType:
		perSecond := float64(time.Second / t.Unit.Multiplier())
		return floats(values, func(v int64) float64 { return float64(v) / perSecond })
	case *arrow.Float16Type:
		return floats(values, func(v int64) float64 { return half(uint16(v)) })
	case arrow.DecimalType:
		return floats(values, func(v int64) float64 { return scaled(strconv.FormatInt(v, 10), t.GetScale()) })
	case *arrow.Uint8Type, *arrow.Uint16Type, *arrow.Uint32Type:
		mask := int64(1)<<t.(arrow.FixedWidthDataType).BitWidth() - 1
		values = mapped(values, func(v int64) int64 { return v & mask })
	case *arrow.Uint64Type:
		if len(values) > 0 && slices.Min(values) < 0 { // too large for an int64, so the digits are kept
			return texts(values, func(v int64) string { return strconv.FormatUint(uint64(v), 10) })
		}
	}
	return table.Column{Kind: table.Int, Ints: values}
}

// zoneOf returns the time zone of a type of timestamps. It is UTC for any other type, and
// for a zone that is unknown: the instant is then still right.
func zoneOf(t arrow.DataType) *time.Location {
	stamps, ok := t.(*arrow.TimestampType)
	if !ok {
		return time.UTC
	}
	zone, err := stamps.GetZone()
	if err != nil {
		return time.UTC
	}
	return zone
}

// timeText keeps local time, so that midnight on the first of a month stays in that month.
func timeText(t time.Time, zone *time.Location) string {
	local := t.In(zone)
	if _, offset := local.Zone(); offset%60 != 0 { // before standard time; RFC 3339 cannot write it
		local = t.UTC()
	}
	return local.Format(time.RFC3339Nano)
}

// single reads a float32 as the decimal that it prints as.
func single(v float32) float64 {
	value, _ := strconv.ParseFloat(strconv.FormatFloat(float64(v), 'g', -1, 32), 64)
	return value
}

// half reads the bits of a float16. The library's conversion is wrong for subnormal numbers.
func half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// scaled returns digits × 10^-scale, rounded once.
func scaled(digits string, scale int32) float64 {
	value, _ := strconv.ParseFloat(digits+"e"+strconv.Itoa(int(-scale)), 64)
	return value
}

// signedDigits returns the digits of a big-endian integer in two's complement.
func signedDigits(bytes []byte) string {
	number := new(big.Int).SetBytes(bytes)
	if len(bytes) > 0 && bytes[0] >= 0x80 {
		number.Sub(number, new(big.Int).Lsh(big.NewInt(1), uint(8*len(bytes))))
	}
	return number.String()
}

// fromBytes gives bytes as text if they are UTF-8, since many writers do not mark their
// strings, and otherwise in hexadecimal. The texts share one allocation.
func fromBytes[T ~[]byte](values []T) table.Column {
	size := 0
	for _, v := range values {
		size += len(v)
	}
	var all strings.Builder
	all.Grow(size)
	return texts(values, func(v T) string {
		if !utf8.Valid(v) {
			return "0x" + hex.EncodeToString(v)
		}
		all.Write(v)
		return all.String()[all.Len()-len(v):]
	})
}

func uuidText[T ~[]byte](v T) string {
	if len(v) != 16 {
		return hex.EncodeToString(v)
	}
	return fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
}

// jsonValues returns each value of a column as JSON. That has no NaN or infinity, so
// those become strings.
func jsonValues(c table.Column) []string {
	values := make([]string, len(c.Null))
	for i := range values {
		switch {
		case c.Null[i]:
			values[i] = "null"
		case c.Kind == table.Text, c.Kind == table.Float && !(math.Abs(c.Floats[i]) <= math.MaxFloat64):
			values[i] = jsonString(c.Text(i))
		default:
			values[i] = c.Text(i)
		}
	}
	return values
}

func jsonString(text string) string {
	encoded, _ := json.Marshal(text) // any string can be encoded
	return string(encoded)
}

func jsonList(items []string) string     { return "[" + strings.Join(items, ",") + "]" }
func jsonObject(members []string) string { return "{" + strings.Join(members, ",") + "}" }
