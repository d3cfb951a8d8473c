package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// lines reads a text a line at a time, as UTF-8. Lines may end in LF, CRLF or CR.
type lines struct {
	scanner *bufio.Scanner
	number  int
	// named is the encoding that the user gave, which every line must then obey.
	named string
	// doubtful is the first line that was read as Windows-1252 and hardly looks it.
	doubtful int
}

// newLines reads text in an encoding, or with nil in UTF-8 or Windows-1252.
func newLines(text io.Reader, enc encoding.Encoding, named string) *lines {
	if enc != nil {
		text = enc.NewDecoder().Reader(text)
	}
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
	if !l.scanner.Scan() {
		err := l.scanner.Err()
		if errors.Is(err, bufio.ErrTooLong) {
			return "", fmt.Errorf("row %d is longer than the limit of 1 MB", l.number)
		}
		if err != nil {
			return "", err
		}
		return "", io.EOF
	}
	line := bytes.TrimPrefix(l.scanner.Bytes(), []byte("\uFEFF"))
	if l.named != "" && bytes.ContainsRune(line, utf8.RuneError) {
		return "", fmt.Errorf("row %d is not in the encoding %s", l.number, l.named)
	}
	if utf8.Valid(line) {
		return string(line), nil
	}
	run := longestRun(line)
	if run >= foreignRun {
		return "", fmt.Errorf("row %d is neither UTF-8 nor Windows-1252; "+
			"name its encoding (--encoding), or save the file as UTF-8", l.number)
	}
	if run >= doubtfulRun && l.doubtful == 0 {
		l.doubtful = l.number
	}
	return charmap.Windows1252.NewDecoder().String(string(line))
}
