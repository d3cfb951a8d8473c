package sheet

import (
	"math"
	"strings"
	"time"

	"github.com/xuri/nfp"

	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/arrowio"
)

// A meaning is what a worksheet's number stands for, by its format.
type meaning int

const (
	quantity meaning = iota
	date
)

type stylesPart struct {
	Formats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Styles []struct {
		Format int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

func (b *book) readStyles(part string) error {
	if findFile(b.archive, part) == nil {
		return nil
	}
	var styles stylesPart
	err := b.decode(part, &styles)
	custom := map[int]meaning{}
	for _, format := range styles.Formats {
		custom[format.ID] = customMeaning(format.Code)
	}
	for _, style := range styles.Styles {
		m, ok := custom[style.Format]
		if !ok {
			m = builtInMeaning(style.Format)
		}
		b.styles = append(b.styles, m)
	}
	return err
}

// builtInMeaning knows the numbers of the standard formats that show a day, those
// of East Asia and Thailand included. Times of day stay numbers of days.
func builtInMeaning(id int) meaning {
	for _, span := range [][2]int{{14, 17}, {22, 22}, {27, 31}, {36, 36}, {50, 58}, {71, 74}, {77, 77}, {81, 81}} {
		if id >= span[0] && id <= span[1] {
			return date
		}
	}
	return quantity
}

// customMeaning looks for a year, a day or a month in a format, outside its quoted words.
func customMeaning(code string) meaning {
	parser := nfp.NumberFormatParser()
	parts := ""
	for _, section := range parser.Parse(code) {
		for _, token := range section.Items {
			switch token.TType {
			case nfp.TokenTypeDateTimes, nfp.TokenTypeElapsedDateTimes:
				parts += strings.ToLower(token.TValue)
			case nfp.TokenTypeZeroPlaceHolder, nfp.TokenTypeHashPlaceHolder:
				if parts == "" { // digits come first, so any letters are a unit
					return quantity
				}
			}
		}
	}
	// Beside hours or seconds, m stands for minutes.
	if strings.ContainsAny(parts, "yd") || strings.Contains(parts, "m") && !strings.ContainsAny(parts, "hs") {
		return date
	}
	return quantity
}

// numberCell returns the cell for a stored number in a style. A date is read from
// the number, whatever part of it the format shows.
func (b *book) numberCell(number float64, style int) arrowio.Cell {
	const lastDay = 2958466 // the end of the year 9999
	if style < 0 || style >= len(b.styles) || b.styles[style] != date || !(number >= 0 && number < lastDay) {
		return arrowio.Cell{Kind: table.Float, Float: number}
	}
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	if b.from1904 {
		epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	moment := time.Unix(epoch.Unix()+int64(math.Round(number*86400)), 0).UTC()
	return arrowio.Cell{Text: moment.Format(time.RFC3339)}
}
