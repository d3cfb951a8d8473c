package table

import (
	"encoding/csv"
	"fmt"
	"html"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"text/tabwriter"
)

// exact prints a value so that it reads back the same.
func exact(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case float64:
		return exactFloat(v)
	}
	return fmt.Sprint(value)
}

func exactFloat(v float64) string {
	size := math.Abs(v)
	if v == 0 || size >= 1e-4 && size < 1e21 {
		return strconv.FormatFloat(v+0, 'f', -1, 64)
	}
	return strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+")
}

// rounded prints a value for a reader: four significant digits, or all of a
// whole part of up to nine.
func rounded(value any) string {
	v, ok := value.(float64)
	size := math.Abs(v)
	switch {
	case !ok:
		return exact(value)
	case size >= 1000 && size < 1e9:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v+0, 'g', 4, 64)
}

var numeral = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// asText keeps a spreadsheet from running s as a formula.
func asText(s string) string {
	trimmed := strings.TrimLeft(s, " \n")
	if trimmed != "" && strings.ContainsRune("=+-@\t\r", rune(trimmed[0])) && !numeral.MatchString(s) {
		return "'" + s
	}
	return s
}

// WriteCSV writes the table with a header row. Numbers keep every digit and a
// null is an empty cell. Booleans are TRUE and FALSE, which R, pandas and spreadsheets
// all take as such. Text that a spreadsheet would run, such as =1+1, gets an apostrophe
// in front; text that is a number does not.
func (t *Table) WriteCSV(w io.Writer) error {
	if err := t.Err(); err != nil {
		return err
	}
	out, cells := csv.NewWriter(w), make([]string, len(t.names))
	for i := -1; i < t.rows; i++ {
		for j := range cells {
			cells[j] = t.csvCell(i, j)
		}
		if len(cells) == 1 && cells[0] == "" { // readers skip an empty line
			out.Flush()
			if _, err := io.WriteString(w, "\"\"\n"); err != nil {
				return err
			}
		} else if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// csvCell returns the cell of column j in row i, or in the header for row -1.
func (t *Table) csvCell(i, j int) string {
	c := &t.columns[j]
	switch {
	case i < 0:
		return asText(t.names[j])
	case c.Kind == Text:
		return asText(c.Text(i))
	case c.Kind == Bool:
		return strings.ToUpper(c.Text(i))
	}
	return c.Text(i)
}

// String lays the table out in aligned columns, with numbers rounded.
func (t *Table) String() string {
	if err := t.Err(); err != nil {
		return err.Error()
	}
	var text strings.Builder
	out := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(out, strings.Join(t.names, "\t"))
	for i := range t.rows {
		cells := make([]string, len(t.names))
		for j, value := range t.Row(i) {
			cells[j] = rounded(value)
			if value == nil {
				cells[j] = "-"
			}
		}
		_, _ = fmt.Fprintln(out, strings.Join(cells, "\t"))
	}
	_ = out.Flush()
	return strings.TrimSuffix(text.String(), "\n")
}

// HTML returns the first 100 rows as an HTML table, with numbers rounded and
// all text escaped.
func (t *Table) HTML() (string, error) {
	if err := t.Err(); err != nil {
		return "", err
	}
	const most = 100
	// A dollar sign in its own element cannot start mathematics in a notebook.
	escape := func(s string) string { return strings.ReplaceAll(html.EscapeString(s), "$", "<span>$</span>") }
	var out strings.Builder
	out.WriteString("<table><thead><tr>")
	for _, name := range t.names {
		out.WriteString("<th>" + escape(name) + "</th>")
	}
	out.WriteString("</tr></thead><tbody>\n")
	for i := range min(t.rows, most) {
		out.WriteString("<tr>")
		for _, value := range t.Row(i) {
			out.WriteString("<td>" + escape(rounded(value)) + "</td>")
		}
		out.WriteString("</tr>\n")
	}
	out.WriteString("</tbody></table>")
	if t.rows > most {
		fmt.Fprintf(&out, "<p>The first %d of %d rows.</p>", most, t.rows)
	}
	return out.String(), nil
}
