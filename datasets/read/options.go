package read

import (
	"io"
	"log"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// Options settle what a file leaves open. The zero value suits most files, and
// is what [Model], [Costs] and [Log] use. An error names the option that would settle
// it by its flag: --drop-missing for DropMissing, and so on.
type Options struct {
	// Sheet names a worksheet of a workbook, or a file in a zip archive. Without
	// it, the visible sheet that has the wanted columns is read.
	Sheet string
	// Encoding names the character encoding of a text file, such as "shift_jis" or
	// "windows-1251". Without it, the file must be UTF-8, UTF-16 with its mark, or Windows-1252.
	Encoding string
	// Decimal is "." or ",": the decimal mark in a number such as 1.250, whose mark could
	// separate thousands. Without it, the rest of the file must tell.
	Decimal string
	// Ignore names columns to pass over, as if they were not there.
	Ignore []string
	// DropMissing leaves out the rows that lack a needed value, and warns of how
	// many. Without it, a missing value is an error.
	DropMissing bool
	// AllRows takes every row as data, even one that looks like a total.
	AllRows bool
	// Gains says that high amounts are good, and Losses that they are bad. With neither,
	// the column's name tells.
	Gains, Losses bool

	// Ends names states of a model that have no rows on purpose, although they look misspelt.
	Ends []string
	// Rescale scales a model's probabilities that sum to within 0.01 of 1, even if
	// rounding does not explain the gap.
	Rescale bool
	// Discount is that with which a model will be solved. A column of discounts is then
	// accepted if it agrees.
	Discount float64

	// Stdin is what the path "-" reads. Nil means [os.Stdin].
	Stdin io.Reader
	// Warn is told of the rows that DropMissing leaves out. If it is nil, that goes to the
	// standard logger, unless the result has a place for it.
	Warn func(message string)
	// Note receives each choice that was made, such as that of the only column of
	// numbers. It may be nil.
	Note func(message string)
}

// reader returns a reader with these options, which looks for the given names in a header.
func (o Options) reader(names []string) sheet.Reader {
	return sheet.Reader{Names: names, Sheet: o.Sheet, Encoding: o.Encoding, Decimal: o.Decimal,
		Ignore: o.Ignore, AllRows: o.AllRows, Stdin: o.Stdin, Note: o.Note}
}

func (o Options) warn(message string) {
	if o.Warn == nil {
		log.Print("warning: ", message)
		return
	}
	o.Warn(message)
}
