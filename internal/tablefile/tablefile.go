// Package tablefile knows the format of a table's file by its name, so that a command can refuse a name before it
// does any work.
package tablefile

import (
	"fmt"
	"path/filepath"
	"strings"
)

// A Format is a way to write a table.
type Format int

// The formats that package export writes.
const (
	Parquet Format = iota
	Arrow
	CSV
)

// FormatOf returns the format in which to write a path.
func FormatOf(path string) (Format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".parquet":
		return Parquet, nil
	case ".arrow", ".feather":
		return Arrow, nil
	case ".csv":
		return CSV, nil
	}
	return 0, fmt.Errorf("cannot write %s: its name must end in .parquet, .arrow, .feather or .csv", path)
}
