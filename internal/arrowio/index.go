package arrowio

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/riskavi/go-riskavi/export/table"
)

// restoreIndex adds the column for an evenly spaced index with a name, which pandas keeps
// only in the metadata. It returns what makes count of its rows from the first on, or nil.
func restoreIndex(whole *io.SectionReader, s *Schema) (index func(first, count int) table.Column, err error) {
	var frame struct {
		Indices []struct {
			Name              any
			Start, Stop, Step int64
		} `json:"index_columns"`
	}
	// An index that is stored as a column is listed by a string, which fails to decode here.
	if json.Unmarshal([]byte(s.Metadata["pandas"]), &frame) != nil || len(frame.Indices) != 1 {
		return nil, nil
	}
	r := frame.Indices[0]
	name := fmt.Sprint(r.Name)
	if r.Name == nil || len(s.Columns) == 0 || slices.Contains(s.Names(), name) {
		return nil, nil
	}

	rows, err := countRows(whole)
	if err != nil {
		return nil, err
	}
	s.Columns = append(s.Columns, table.Column{Name: name, Kind: table.Int})
	// The range fits if its stop lies in the step after its last value. Programs that
	// filter or partition the rows keep the old one.
	if beyond := float64(r.Start+rows*r.Step-r.Stop) / float64(r.Step); !(beyond >= 0 && beyond < 1) {
		s.Unread[len(s.Columns)-1] = "was the index of a pandas DataFrame with other rows, so its values are lost; " +
			"call reset_index before saving"
		return func(_, count int) table.Column { return nulls(count) }, nil
	}
	return func(first, count int) table.Column {
		c := table.Column{Name: name, Kind: table.Int, Null: make([]bool, count), Ints: make([]int64, count)}
		for i := range c.Ints {
			c.Ints[i] = r.Start + int64(first+i)*r.Step
		}
		return c
	}, nil
}

func countRows(whole *io.SectionReader) (rows int64, err error) {
	file, _, err := open(whole, true)
	if err != nil {
		return 0, err
	}
	if stated, ok := file.(*parquetFile); ok {
		return stated.footer.NumRows, nil
	}
	err = readBatches(file, func(batch []table.Column) error {
		rows += int64(len(batch[0].Null))
		return nil
	})
	return rows, err
}
