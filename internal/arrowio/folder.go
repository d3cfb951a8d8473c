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

// ScanFolder reads the Parquet or Arrow files in and below a folder as one table, in the
// order of their names. They must have the same columns, in any order. Folders named as
// key=value add a column.
func ScanFolder(folder string, visit Visitor) error {
	paths, err := listParts(folder)
	if err != nil {
		return err
	}
	d := dataset{visit: visit}
	for _, path := range paths {
		err := scanFile(filepath.Join(folder, path), d.visitor(path))
		if errors.Is(err, ErrFormat) {
			return fmt.Errorf("it is a folder, so it was read as one Parquet dataset, but of %s: %w", path, err)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return nil
}

func scanFile(path string, visit Visitor) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return Scan(io.NewSectionReader(file, 0, info.Size()), visit)
}

// listParts finds a dataset's files. Names that start with a point or an underscore are
// passed over, as is usual for datasets.
func listParts(folder string) (paths []string, err error) {
	err = fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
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
		case !passedOver && !entry.IsDir():
			paths = append(paths, path)
		}
		return nil
	})
	if err == nil && len(paths) == 0 {
		err = errors.New("it is a folder with no Parquet or Arrow files")
	}
	return paths, err
}

// keysOf returns a column of one row for each folder in a path that is named as key=value.
func keysOf(path string) (keys []table.Column) {
	const null = "__HIVE_DEFAULT_PARTITION__"
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			return plain
		}
		return text
	}
	folders := strings.Split(path, "/")
	for _, folder := range folders[:len(folders)-1] {
		key, value, found := strings.Cut(folder, "=")
		c := table.Column{Name: unescape(key), Null: []bool{value == null}, Texts: []string{unescape(value)}}
		if number, _ := strconv.ParseInt(value, 10, 64); value == strconv.FormatInt(number, 10) {
			c.Kind, c.Texts, c.Ints = table.Int, nil, []int64{number}
		}
		if found {
			keys = append(keys, c)
		}
	}
	return keys
}

// A dataset hands the rows of several files to one visitor.
type dataset struct {
	visit Visitor
	first string   // file
	names []string // of its columns
	rows  int
}

// visitor returns the visitor of one file, which adds its keys and puts its columns in order.
func (d *dataset) visitor(path string) Visitor {
	var keys []table.Column
	var order []int
	start := func(s Schema) error {
		for _, key := range keysOf(path) {
			if !slices.Contains(s.Names(), key.Name) {
				keys, s.Columns = append(keys, key), append(s.Columns, key.Pick(nil))
			}
		}

		names, isFirst := s.Names(), d.names == nil
		if isFirst {
			d.first, d.names = path, names
		}
		order = mapped(d.names, func(name string) int { return slices.Index(names, name) })
		switch {
		case len(names) != len(order) || slices.Contains(order, -1):
			return fmt.Errorf("the files are not one table: this has the columns %.40q, and %s has %.40q",
				names, d.first, d.names)
		case isFirst:
			return d.visit.Schema(s)
		}
		return nil
	}
	forward := func(batch []table.Column) error {
		rows := len(batch[0].Null)
		d.rows += rows
		if d.rows > MaxRows {
			return ErrRows
		}
		for _, key := range keys {
			batch = append(batch, key.Pick(make([]int, rows)))
		}
		return d.visit.Batch(mapped(order, func(j int) table.Column { return batch[j] }))
	}
	return Visitor{Schema: start, Batch: forward, SkipLists: d.visit.SkipLists}
}
