package arrowio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/export/table"
)

// A part is one file of a dataset.
type part struct {
	path   string // within the folder
	schema Schema
	// A part in the folder year=2024 has the key "year", with the value "2024".
	keys, values []string
}

// ScanFolder reads the Parquet or Arrow files in and below a folder as one table,
// in the order of their names. Folders named as key=value add a column. Names that
// start with a point or an underscore are passed over, as is usual for datasets.
func ScanFolder(folder string, visit Visitor) error {
	parts, err := listParts(folder)
	if err != nil {
		return err
	}
	schema, err := joinSchemas(parts)
	if err != nil {
		return err
	}
	err = visit.Schema(schema)
	if err != nil {
		return err
	}
	for _, p := range parts {
		err := withFile(filepath.Join(folder, p.path), func(whole *io.SectionReader) error {
			return Scan(whole, p.visitor(schema, visit.Row))
		})
		if err != nil {
			return fmt.Errorf("%s: %w", p.path, err)
		}
	}
	return nil
}

func withFile(path string, use func(*io.SectionReader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return use(io.NewSectionReader(file, 0, info.Size()))
}

// listParts finds a dataset's files, and checks their joint size against the limits.
func listParts(folder string) ([]part, error) {
	var parts []part
	var total extent
	err := fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		name := entry.Name()
		passedOver := name[0] == '.' || name[0] == '_' && !strings.Contains(name, "=")
		switch {
		case name == "_delta_log":
			return errors.New("it is a Delta table, whose files may hold deleted rows; save it as plain Parquet")
		case passedOver && entry.IsDir():
			return fs.SkipDir
		case passedOver || entry.IsDir():
			return nil
		}
		err = withFile(filepath.Join(folder, path), func(whole *io.SectionReader) error {
			_, schema, size, err := open(whole)
			total.rows += size.rows
			total.bytes += size.bytes
			parts = append(parts, newPart(path, schema))
			return err
		})
		if err != nil {
			return fmt.Errorf("it is a folder, so it was read as one Parquet dataset, but of %s: %w", path, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(parts) == 0 {
		return nil, errors.New("it is a folder with no Parquet or Arrow files")
	}
	return parts, total.check()
}

func newPart(path string, schema Schema) part {
	p := part{path: path, schema: schema}
	folders := strings.Split(path, "/")
	for _, folder := range folders[:len(folders)-1] {
		key, value, found := strings.Cut(folder, "=")
		if !found || slices.Contains(schema.Names, key) {
			continue
		}
		unescaped, err := url.PathUnescape(value)
		if err == nil {
			value = unescaped
		}
		p.keys = append(p.keys, key)
		p.values = append(p.values, value)
	}
	return p
}

func (p part) names() []string { return slices.Concat(p.schema.Names, p.keys) }

// nullKey is the value of a partition's key that stands for null.
const nullKey = "__HIVE_DEFAULT_PARTITION__"

// joinSchemas returns the first part's schema, with a column for each key. The
// parts must have the same columns, in any order.
func joinSchemas(parts []part) (Schema, error) {
	first := parts[0]
	schema := first.schema
	schema.Names = first.names()
	schema.Kinds = slices.Concat(schema.Kinds, slices.Repeat([]table.Kind{table.Int}, len(first.keys)))
	sorted := slices.Sorted(slices.Values(schema.Names))
	for _, p := range parts {
		if !slices.Equal(sorted, slices.Sorted(slices.Values(p.names()))) {
			return schema, fmt.Errorf("its files are not one table: %s has the columns %.40q, and %s has %.40q",
				first.path, schema.Names, p.path, p.names())
		}
		for k, kind := range p.schema.Kinds {
			j := slices.Index(schema.Names, p.schema.Names[k])
			if kind == table.Float && schema.Kinds[j] == table.Int {
				schema.Kinds[j] = table.Float
			}
		}
		for k, value := range p.values {
			number, _ := strconv.ParseInt(value, 10, 64)
			if value != nullKey && value != strconv.FormatInt(number, 10) {
				schema.Kinds[slices.Index(schema.Names, p.keys[k])] = table.Text
			}
		}
	}
	return schema, nil
}

// visitor returns a visitor of the part, which hands on rows of the whole dataset.
func (p part) visitor(whole Schema, visit func([]Cell) error) Visitor {
	row := make([]Cell, len(whole.Names))
	for k, value := range p.values {
		j := slices.Index(whole.Names, p.keys[k])
		switch {
		case value == nullKey:
			row[j] = Cell{Null: true}
		case whole.Kinds[j] == table.Int:
			number, _ := strconv.ParseInt(value, 10, 64)
			row[j] = intCell(number)
		default:
			row[j] = Cell{Text: value}
		}
	}
	places := make([]int, len(p.schema.Names))
	for k, name := range p.schema.Names {
		places[k] = slices.Index(whole.Names, name)
	}
	return Visitor{
		Schema: func(Schema) error { return nil },
		Row: func(cells []Cell) error {
			for k, cell := range cells {
				row[places[k]] = cell
			}
			return visit(row)
		},
	}
}
