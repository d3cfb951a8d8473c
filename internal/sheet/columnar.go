package sheet

import (
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// readColumnar reads a table whose format has a schema.
func (r Reader) readColumnar(scan func(arrowio.Visitor) error, row *Row) error {
	if r.Sheet != "" {
		return errNoSheets
	}
	var head []record
	var cells []Cell
	line, started := 0, false
	readRow := func() error {
		line++
		if started {
			return r.next(row, record{line: line, cells: cells})
		}
		head = append(head, record{line: line, cells: slices.Clone(cells)})
		if len(head) < headRows && len(head)*len(cells) < headCells {
			return nil
		}
		started = true
		return r.start(row, row.schema.Names(), head)
	}

	err := scan(arrowio.Visitor{
		SkipLists: true,
		Schema: func(s arrowio.Schema) error {
			row.schema, cells = s, make([]Cell, len(s.Columns))
			return nil
		},
		Batch: func(batch []table.Column) (err error) {
			for i := 0; i < len(batch[0].Null) && err == nil; i++ {
				for j := range batch {
					cells[j] = cellOf(&batch[j], i)
				}
				err = readRow()
			}
			return err
		},
	})
	if err != nil || started {
		return err
	}
	return r.start(row, row.schema.Names(), head)
}

func cellOf(c *table.Column, i int) Cell {
	switch {
	case c.Null[i]:
		return Cell{}
	case c.Kind == table.Text:
		return Cell{Text: c.Texts[i]}
	case c.Kind == table.Float:
		return Cell{Kind: table.Float, Float: c.Floats[i]}
	case c.Kind == table.Int:
		return Cell{Kind: table.Int, Int: c.Ints[i]}
	case c.Bools[i]:
		return Cell{Kind: table.Bool, Int: 1}
	}
	return Cell{Kind: table.Bool}
}
