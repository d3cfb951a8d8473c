package arrowio

import (
	"time"
	_ "time/tzdata" // for machines that have no zones of their own

	"github.com/apache/arrow/go/v15/arrow"
)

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

// localCell keeps local time, so that midnight on the first of a month stays in that month.
func localCell(t time.Time, zone *time.Location) Cell {
	local := t.In(zone)
	if _, offset := local.Zone(); offset%60 != 0 { // before standard time; RFC 3339 cannot write it
		return timeCell(t)
	}
	return Cell{Text: local.Format(time.RFC3339Nano)}
}
