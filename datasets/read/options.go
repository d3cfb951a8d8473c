package read

import (
	"io"
	"log"

	"github.com/riskavi/go-riskavi/internal/sheet"
)

// Options settle what a file leaves open. The zero value suits most files, and
// is what [Model], [Costs] and [Log] use.
type Options struct {
	// Sheet names a worksheet of a workbook, or a file in a zip archive. Without
	// it, the visible sheet that has the wanted columns is read.
	Sheet string
	// Encoding names the character encoding of a text file, such as "shift_jis" or
	// "windows-1251". Without it, the file must be Unicode or Windows-1252.
	Encoding string
	// DropMissing leaves out the rows that lack a needed value, and warns of how
	// many. Without it, a missing value is an error.
	DropMissing bool
	// Gains says that the column which [Options.Costs] reads holds gains, as one named
	// "reward" does.
	Gains bool
	// Stdin is what the path "-" reads. Nil means [os.Stdin].
	Stdin io.Reader
	// Warn receives each doubt about the file that could change the result. If it is
	// nil, doubts go to the standard logger, unless the result has a place for them.
	Warn func(message string)
	// Note receives each choice that was made with no such doubt, such as that of
	// the only column of numbers. It may be nil.
	Note func(message string)
}

// reader returns a reader with these options, which looks for the given names in a header.
func (o Options) reader(names []string) sheet.Reader {
	return sheet.Reader{Names: names, Sheet: o.Sheet, Encoding: o.Encoding, Stdin: o.Stdin, Warn: o.warn, Note: o.Note}
}

func (o Options) warn(message string) {
	if o.Warn == nil {
		log.Print("warning: ", message)
		return
	}
	o.Warn(message)
}
