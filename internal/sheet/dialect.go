package sheet

import (
	"slices"
	"strings"
)

// A dialect says what parts the cells of a line. Exactly one of its fields is set.
type dialect struct {
	separator byte
	gap       int   // the least number of spaces between cells; a tab always parts them
	starts    []int // where each of the aligned columns starts, in characters
}

func (d dialect) spaced() bool { return d.gap > 0 || d.starts != nil }
func (d dialect) isText() bool { return d.separator != 0 || d.spaced() }

// cut returns the text before the first separator, and the text after it if there is one.
func (d dialect) cut(line string) (cell, rest string, found bool) {
	if d.gap == 0 {
		at := strings.IndexByte(line, d.separator)
		if at < 0 {
			return trim(line), "", false
		}
		return trim(line[:at]), line[at+1:], true
	}
	for at := range len(line) {
		if line[at] == '\t' || strings.HasPrefix(line[at:], "  "[:d.gap]) {
			rest = strings.TrimLeft(line[at:], " \t")
			return trim(line[:at]), rest, rest != ""
		}
	}
	return trim(line), "", false
}

// alignedColumns returns where the columns of some lines start: after each place
// at which all have a space. It works upwards, and stops at a title that spans columns.
func alignedColumns(lines []string) []int {
	var filled []bool
	var starts []int
	for i, line := range slices.Backward(lines) {
		for at, c := range []rune(line) {
			if at == len(filled) {
				filled = append(filled, false)
			}
			filled[at] = filled[at] || c != ' '
		}
		var found []int
		for at := range filled {
			if filled[at] && (at == 0 || !filled[at-1]) {
				found = append(found, at)
			}
		}
		if len(found) < len(starts) && i < min(titleRows, len(lines)/2) {
			break
		}
		starts = found
	}
	return starts
}

// cutColumns cuts a line into aligned columns. A line with text across their
// edges is one cell.
func cutColumns(line string, starts []int) []string {
	characters := []rune(line)
	cells := make([]string, len(starts))
	for k, start := range slices.Backward(starts) {
		if k == 0 {
			start = 0
		}
		if start >= len(characters) {
			continue
		}
		if start > 0 && characters[start-1] != ' ' {
			return []string{trim(line)}
		}
		cells[k] = trim(string(characters[start:]))
		characters = characters[:start]
	}
	return cells
}
