package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// encodingAliases are names that Python and Windows use, and the standards lack.
var encodingAliases = map[string]string{
	"utf-8-sig": "utf-8", "utf-16-le": "utf-16le", "utf-16-be": "utf-16be", "latin-1": "latin1", "cp932": "shift_jis",
	"cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874", "mac-roman": "macintosh",
	"macroman": "macintosh",
}

// decoderFor returns a decoder of the named encoding, which a byte-order mark overrides.
// With neither, it leaves the bytes as they are.
func decoderFor(name string) (transform.Transformer, error) {
	hyphenated := strings.ReplaceAll(strings.ToLower(name), "_", "-")
	switch hyphenated {
	case "":
		return unicode.BOMOverride(transform.Nop), nil
	case "utf-32": // whose mark starts as that of UTF-16 does
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder(), nil
	}
	for _, spelling := range []string{name, hyphenated, encodingAliases[hyphenated]} {
		found, err := htmlindex.Get(spelling)
		if err != nil {
			found, err = ianaindex.IANA.Encoding(spelling)
		}
		if err == nil && found != nil && found != encoding.Replacement {
			return unicode.BOMOverride(found.NewDecoder()), nil
		}
	}
	return nil, fmt.Errorf("the encoding %q is not known; use a name such as shift_jis, gbk or windows-1251", name)
}

// lines reads a decoded text a line at a time. Lines may end in LF, CRLF or CR. One that
// is not UTF-8 is read as Windows-1252.
type lines struct {
	scanner *bufio.Scanner
	number  int
	// named is the encoding that the user gave, which every line must then obey.
	named string
	// western is the first line that was read as Windows-1252, or 0.
	western int
}

func newLines(text io.Reader, named string) *lines {
	scanner := bufio.NewScanner(text)
	scanner.Buffer(make([]byte, 64<<10), maxLine)
	scanner.Split(splitLine)
	return &lines{scanner: scanner, named: named}
}

func splitLine(data []byte, last bool) (advance int, line []byte, err error) {
	end := 0
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	switch {
	case end+1 < len(data) && data[end] == '\r' && data[end+1] == '\n':
		return end + 2, data[:end], nil
	case end+1 < len(data) || last && len(data) > 0:
		return min(len(data), end+1), data[:end], nil
	}
	return 0, nil, nil
}

func (l *lines) next() (string, error) {
	l.number++
	scanned, err := l.scanner.Scan(), l.scanner.Err()
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("row %d is longer than the limit of 1 MB", l.number)
	case err != nil:
		return "", err
	case !scanned:
		return "", io.EOF
	case l.number > arrowio.MaxRows+titleRows:
		return "", arrowio.ErrRows
	}

	line := bytes.TrimPrefix(l.scanner.Bytes(), []byte("\uFEFF"))
	if l.named != "" && bytes.ContainsRune(line, utf8.RuneError) {
		return "", fmt.Errorf("row %d is not in the encoding %s", l.number, l.named)
	}
	if utf8.Valid(line) {
		return string(line), nil
	}
	text, err := charmap.Windows1252.NewDecoder().String(string(line))
	if strings.ContainsRune(text, utf8.RuneError) || hasForeignWord(line) {
		return "", fmt.Errorf("row %d is neither UTF-8 nor Windows-1252; "+
			"name its encoding (--encoding), or save the file as UTF-8", l.number)
	}
	if l.western == 0 {
		l.western = l.number
	}
	return text, err
}

// hasForeignWord reports whether a line has four different bytes beyond ASCII in a row, as a
// word in Cyrillic or Chinese does. Western text has up to three, as in « usé ».
func hasForeignWord(line []byte) bool {
	var run []byte
	for _, b := range line {
		if b < utf8.RuneSelf {
			run = run[:0]
		} else if !slices.Contains(run, b) {
			run = append(run, b)
		}
		if len(run) == 4 {
			return true
		}
	}
	return false
}
