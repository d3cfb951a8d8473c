package sheet

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// encodingAliases are names that Python and Windows use, and the standards lack.
var encodingAliases = map[string]string{
	"utf-8-sig": "utf-8", "utf-16-le": "utf-16le", "utf-16-be": "utf-16be", "latin-1": "latin1", "cp932": "shift_jis",
	"cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874", "mac-roman": "macintosh",
	"macroman": "macintosh",
}

func namedEncoding(name string) (encoding.Encoding, error) {
	hyphenated := strings.ReplaceAll(strings.ToLower(name), "_", "-")
	for _, spelling := range []string{name, hyphenated, encodingAliases[hyphenated]} {
		found, err := htmlindex.Get(spelling)
		if err != nil {
			found, err = ianaindex.IANA.Encoding(spelling)
		}
		if err == nil && found != nil && found != encoding.Replacement {
			return found, nil
		}
	}
	return nil, fmt.Errorf("the encoding %q is not known; use a name such as shift_jis, gbk or windows-1251", name)
}

// encodingOf returns the encoding of a text that starts with head: the one that a
// byte-order mark declares, or else the named one. With neither, UTF-16 shows by its
// zero bytes, and the result is otherwise nil, for UTF-8 or Windows-1252.
func encodingOf(head []byte, name string) (encoding.Encoding, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case starts("\xef\xbb\xbf"):
		return nil, nil
	case name != "":
		return namedEncoding(name)
	}
	head = head[:min(len(head), 200)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case zeros[0] > len(head)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	}
	return nil, nil
}

// A word in Cyrillic or Chinese is a run of different bytes beyond ASCII. Western
// words seldom have a run of three, and never one of five.
const (
	doubtfulRun = 3
	foreignRun  = 5
)

// longestRun returns the length of the longest such run in a line, up to foreignRun.
// A byte that Windows-1252 does not use counts as doubtfulRun.
func longestRun(line []byte) int {
	longest := 0
	var run []byte
	for _, b := range line {
		switch {
		case b < utf8.RuneSelf:
			run = run[:0]
		case len(run) < foreignRun && !slices.Contains(run, b):
			run = append(run, b)
		}
		longest = max(longest, len(run))
		if b == 0x81 || b == 0x8d || b == 0x8f || b == 0x90 || b == 0x9d {
			longest = max(longest, doubtfulRun)
		}
	}
	return longest
}
