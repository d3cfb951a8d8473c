// Package read reads users' models, costs and logs from CSV and other text, xlsx,
// Parquet and Arrow. A path may also name a compressed file, a zip archive or a
// folder of Parquet files, or be "-" for standard input.
//
// The format is told from the content. Columns may come in any order and letter
// case. Text files may have a byte-order mark, UTF-16 or Windows-1252, semicolons
// and decimal commas, aligned columns, a title above the header, blank rows,
// padding, currencies, percent signs and an unnamed index column.
//
// A file gives what its clean form would, or an error that names the cause. [Options]
// settle what a file leaves open.
package read
