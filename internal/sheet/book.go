package sheet

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// A book is what the worksheets of an xlsx file share.
//
// The parts are read with encoding/xml. The streaming reader of excelize gives no
// cell's type, format or formula, and its other reader holds a whole sheet in memory.
type book struct {
	archive *zip.Reader
	tabs    []tab
	strings []string
	styles  []meaning // of the numbers in each style
	// from1904 says that dates count from that year, and not from 1900.
	from1904 bool
	// unsaved says that a program wrote the file, and left its formulas to be computed on opening.
	unsaved bool
}

// A tab is a worksheet's entry in a book.
type tab struct {
	name   string
	hidden bool
	file   *zip.File
}

type relation struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

type workbookPart struct {
	Properties struct {
		Date1904 string `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		ID    string `xml:"id,attr"`
	} `xml:"sheets>sheet"`
	Calculation struct {
		OnLoad string `xml:"fullCalcOnLoad,attr"`
	} `xml:"calcPr"`
}

func isTrue(attribute string) bool { return attribute == "1" || attribute == "true" }

func openBook(archive *zip.Reader) (*book, error) {
	b := &book{archive: archive}
	roots, err := b.relations("")
	if err != nil {
		return nil, err
	}
	root := ofType(roots, "officeDocument")
	var workbook workbookPart
	err = b.decode(root, &workbook)
	if err != nil {
		return nil, err
	}
	b.from1904 = isTrue(workbook.Properties.Date1904)
	b.unsaved = isTrue(workbook.Calculation.OnLoad)
	relations, err := b.relations(root)
	if err != nil {
		return nil, err
	}
	for _, sheet := range workbook.Sheets {
		for _, r := range relations {
			if r.ID == sheet.ID && path.Base(r.Type) == "worksheet" {
				hidden := sheet.State == "hidden" || sheet.State == "veryHidden"
				b.tabs = append(b.tabs, tab{sheet.Name, hidden, findFile(archive, r.Target)})
			}
		}
	}
	if len(b.tabs) == 0 {
		return nil, errors.New("it has no worksheet")
	}
	err = b.readStyles(ofType(relations, "styles"))
	if err != nil {
		return nil, err
	}
	return b, b.readStrings(ofType(relations, "sharedStrings"))
}

// relations returns the parts that a part refers to, with their full names.
func (b *book) relations(part string) ([]relation, error) {
	folder, name := path.Split(part)
	var list struct {
		Relations []relation `xml:"Relationship"`
	}
	err := b.decode(folder+"_rels/"+name+".rels", &list)
	for i, r := range list.Relations {
		target, absolute := strings.CutPrefix(r.Target, "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		list.Relations[i].Target = target
	}
	return list.Relations, err
}

// ofType returns the name of the first part of a type, or "".
func ofType(relations []relation, name string) string {
	for _, r := range relations {
		if path.Base(r.Type) == name {
			return r.Target
		}
	}
	return ""
}

func (b *book) decode(part string, into any) error {
	return b.withPart(part, func(d *xml.Decoder) error { return d.Decode(into) })
}

func (b *book) withPart(part string, use func(*xml.Decoder) error) error {
	file := findFile(b.archive, part)
	if file == nil {
		return fmt.Errorf("it lacks the part %q", part)
	}
	stream, err := file.Open()
	if err != nil {
		return err
	}
	defer func() { _ = stream.Close() }()
	return use(xml.NewDecoder(stream))
}

func (b *book) readStrings(part string) error {
	if findFile(b.archive, part) == nil {
		return nil
	}
	return b.withPart(part, func(d *xml.Decoder) error {
		for {
			start, err := nextElement(d, "si")
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err != nil {
				return err
			}
			var text richText
			err = d.DecodeElement(&text, &start)
			if err != nil {
				return err
			}
			b.strings = append(b.strings, text.String())
		}
	})
}

// nextElement skips to the start of the next element of a name, or returns io.EOF.
func nextElement(d *xml.Decoder, name string) (xml.StartElement, error) {
	for {
		token, err := d.Token()
		if err != nil {
			return xml.StartElement{}, err
		}
		start, ok := token.(xml.StartElement)
		if ok && start.Name.Local == name {
			return start, nil
		}
	}
}

// richText is text, whole or in runs of different fonts.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// escapedCharacter is how a workbook holds a character that XML cannot.
var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (t richText) String() string {
	text := t.Whole + strings.Join(t.Runs, "")
	if strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			code, _ := strconv.ParseUint(escape[2:6], 16, 16)
			return string(rune(code))
		})
	}
	return trim(text)
}
