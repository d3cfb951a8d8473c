package sheet

import (
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"github.com/xuri/nfp"

	"github.com/riskavi/go-riskavi/export/table"
)

// A numberFormat is what a cell's format says of its number.
type numberFormat struct {
	date     bool
	currency string
}

// dateFormats are the spans of the standard formats that show a day, those of East Asia
// and Thailand included. Times of day stay numbers of days.
var dateFormats = [][2]int{{14, 17}, {22, 22}, {27, 31}, {36, 36}, {50, 58}, {71, 74}, {77, 77}, {81, 81}}

// formatOf returns the format of a cell. One whose style is missing shows a plain number.
func (w *worksheet) formatOf(cell string) numberFormat {
	id, _ := w.book.GetCellStyle(w.name, cell)
	format, known := w.formats[id]
	if known {
		return format
	}
	style, err := w.book.GetStyle(id)
	switch {
	case err != nil:
	case style.CustomNumFmt != nil:
		format = customFormat(*style.CustomNumFmt)
	default:
		format.date = slices.ContainsFunc(dateFormats, func(s [2]int) bool { return s[0] <= style.NumFmt && style.NumFmt <= s[1] })
	}
	w.formats[id] = format
	return format
}

// customFormat looks for a currency, and for a year, a day or a month outside quoted words.
func customFormat(code string) (format numberFormat) {
	parser := nfp.NumberFormatParser()
	parts, quantity := "", false
	for _, section := range parser.Parse(code) {
		for _, token := range section.Items {
			shown := ""
			switch token.TType {
			case nfp.TokenTypeDateTimes:
				parts += strings.ToLower(token.TValue)
			case nfp.TokenTypeElapsedDateTimes: // such as [mm], which is a length of time
				quantity = true
			case nfp.TokenTypeZeroPlaceHolder, nfp.TokenTypeHashPlaceHolder:
				quantity = quantity || parts == "" // digits come first, so any letters are a unit
			case nfp.TokenTypeLiteral:
				shown = token.TValue
			case nfp.TokenTypeCurrencyLanguage: // such as [$€-407]
				shown, _, _ = strings.Cut(strings.TrimPrefix(token.TValue, "[$"), "-")
			}
			if currency := Currency(strings.Trim(shown, " ()-]")); currency != "" {
				format.currency = currency
			}
		}
	}
	// Beside hours or seconds, m stands for minutes.
	month := strings.Contains(parts, "m") && !strings.ContainsAny(parts, "hs")
	format.date = !quantity && (month || strings.ContainsAny(parts, "yd"))
	return format
}

// cell returns the cell for a stored number. A date is read from the number, whatever
// part of it the format shows.
func (f numberFormat) cell(number float64, from1904 bool) Cell {
	const lastDay = 2958466 // the end of the year 9999
	if f.date && number < lastDay {
		if moment, err := excelize.ExcelDateToTime(number, from1904); err == nil {
			return Cell{Text: moment.Round(time.Second).Format(time.RFC3339)}
		}
	}
	return Cell{Kind: table.Float, Float: number}
}
