package export

import (
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

func allNull(c table.Column) bool { return !slices.Contains(c.Null, false) }

// commonKind returns the kind that holds the values of all pieces, or the fallback if they
// have none. Floats hold integers, and text holds anything.
func commonKind(fallback table.Kind, pieces []table.Column) table.Kind {
	seen := map[table.Kind]bool{}
	kind := fallback
	for _, piece := range pieces {
		if !allNull(piece) {
			kind, seen[piece.Kind] = piece.Kind, true
		}
	}
	switch {
	case len(seen) < 2:
		return kind
	case seen[table.Text] || seen[table.Bool]:
		return table.Text
	}
	return table.Float
}

// join puts pieces of a column end to end. Empty gives its name, and its kind if they
// have no values.
func join(empty table.Column, pieces []table.Column) table.Column {
	c := table.Column{Name: empty.Name, Kind: commonKind(empty.Kind, pieces)}
	c.Null = gather(pieces, func(p *table.Column) []bool { return p.Null }, nil)
	switch c.Kind {
	case table.Text:
		c.Texts = gather(pieces, func(p *table.Column) []string { return p.Texts }, (*table.Column).Text)
	case table.Float:
		c.Floats = gather(pieces, func(p *table.Column) []float64 { return p.Floats },
			func(p *table.Column, i int) float64 { return float64(p.Ints[i]) })
	case table.Int:
		c.Ints = gather(pieces, func(p *table.Column) []int64 { return p.Ints }, nil)
	case table.Bool:
		c.Bools = gather(pieces, func(p *table.Column) []bool { return p.Bools }, nil)
	}
	return c
}

// gather joins the pieces' own values of one kind. In a piece that has none, it converts
// each value that is not null.
func gather[T any](pieces []table.Column, own func(*table.Column) []T, convert func(*table.Column, int) T) []T {
	parts := make([][]T, len(pieces))
	for k := range pieces {
		piece := &pieces[k]
		parts[k] = own(piece)
		if len(parts[k]) > 0 {
			continue
		}
		parts[k] = make([]T, len(piece.Null))
		for i, null := range piece.Null {
			if !null {
				parts[k][i] = convert(piece, i)
			}
		}
	}
	return slices.Concat(parts...)
}
