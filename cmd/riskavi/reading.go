package main

import (
	"github.com/spf13/cobra"

	"github.com/riskavi/go-riskavi/datasets/read"
)

const fileHelp = `FILE may be compressed, a zip archive, a folder of Parquet files, or - for
standard input.`

// readFlags adds the flags of every command that reads a file. The options that
// it returns print their warnings and notes on standard error.
func readFlags(cmd *cobra.Command) *read.Options {
	options := &read.Options{
		Stdin: commandInput{cmd},
		Warn:  func(message string) { warn(cmd, message) },
		Note:  func(message string) { note(cmd, message) },
	}
	f := cmd.Flags()
	f.StringVar(&options.Sheet, "sheet", "", "`name` of the worksheet, or of the file in a zip archive")
	f.StringVar(&options.Encoding, "encoding", "",
		"`name` of a text file's encoding, such as shift_jis (default UTF-8, UTF-16 or Windows-1252)")
	f.StringVar(&options.Decimal, "decimal", "",
		"the decimal `mark` in a number such as 1.250: . or , (default as the file shows)")
	f.StringArrayVar(&options.Ignore, "ignore", nil, "`name` of a column to pass over; may be repeated")
	f.BoolVar(&options.AllRows, "all-rows", false, "take every row as data, even one that looks like a total")
	f.BoolVar(&options.Gains, "gains", false, "high amounts are good, whatever their column's name")
	f.BoolVar(&options.Losses, "losses", false, "high amounts are bad, whatever their column's name")
	f.BoolVar(&options.DropMissing, "drop-missing", false, "leave out the rows that lack a needed value")
	return options
}

func note(cmd *cobra.Command, message string) { cmd.PrintErrln("note:", message) }

// commandInput reads a command's standard input, which is not known until the command runs.
type commandInput struct{ cmd *cobra.Command }

// Read gives up at an interrupt, which does not itself end the wait for a terminal or a pipe.
func (c commandInput) Read(p []byte) (int, error) {
	buffer := make([]byte, min(len(p), 1<<16))
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = c.cmd.InOrStdin().Read(buffer)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, buffer[:n]), err
	case <-c.cmd.Context().Done():
		return 0, c.cmd.Context().Err()
	}
}
