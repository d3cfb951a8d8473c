package sheet

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/currency"

	"github.com/riskavi/go-riskavi/internal/heading"
)

// localCurrencies are the usual names of currencies that are neither a sign nor an
// ISO code. Letter case matters: Ft is the forint, and ft a length.
var localCurrencies = strings.Fields(`
	kr Kr Dkr Nkr Skr zł zl Zł Kč Kc Ft lei Lei leu kn din Din KM Lek Fr fr SFr sFr Sfr F.CFA FCFA CFA DM
	R Rs rs Re Rp RM Tk Ksh KSh Sh USh TSh Br Dh Dhs DH DA DT LE KD SR QR S/ Bs Gs TL NIS RMB đ
	р руб грн лв ден дин тг сом 円 元 圆 圓 원 บาท रु ر.س د.إ ج.م د.ك ريال تومان درهم جنيه دينار ש"ח`)

// commonCurrencies are known in any letter case.
var commonCurrencies = strings.Fields(heading.CurrencyWords)

// sameCurrency maps other spellings of a currency to its code.
var sameCurrency = map[string]string{
	"$": "USD", "US$": "USD", "€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "¥": "JPY", "円": "JPY",
	"₹": "INR", "RS": "INR", "₩": "KRW", "원": "KRW", "元": "CNY", "R$": "BRL", "ZŁ": "PLN", "DOLLARS": "USD",
	"DOLLAR": "USD", "YEN": "JPY",
}

// pointCurrencies are written with a decimal point nearly everywhere.
var pointCurrencies = []string{"USD", "GBP", "JPY", "INR", "KRW", "CNY"}

func isCommonCurrency(text string) bool {
	return slices.Contains(commonCurrencies, strings.ToLower(text))
}

// IsCurrency reports whether text could hardly be anything but a currency.
func IsCurrency(text string) bool { return isSign(text) || isCommonCurrency(text) }

// Currency returns one spelling for all those of a currency, or "" if text is none.
func Currency(text string) string {
	text = strings.TrimSuffix(text, ".")
	if !isSign(text) && !isCode(text) && !isCommonCurrency(text) && !slices.Contains(localCurrencies, text) {
		return ""
	}
	text = strings.ToUpper(text)
	return cmp.Or(sameCurrency[text], text)
}

func isCode(text string) bool {
	_, err := currency.ParseISO(text)
	return err == nil && text == strings.ToUpper(text)
}

// isSign reports whether text is a currency sign, alone or with a country's
// letters as in HK$. Letters that stand for thousands or millions do not count.
func isSign(text string) bool {
	sign := strings.TrimFunc(text, func(r rune) bool { return r >= 'A' && r <= 'Z' })
	runes := []rune(sign)
	if len(runes) != 1 || !unicode.Is(unicode.Sc, runes[0]) {
		return false
	}
	letters := strings.Replace(text, sign, "", 1)
	multiples := []string{"K", "M", "MM", "MN", "B", "BN", "G", "T"}
	return letters == "" || sign != "€" && len(letters) <= 3 && !slices.Contains(multiples, letters)
}
