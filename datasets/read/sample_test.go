package read_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/internal/check"
)

// A transcript holds what a reader said.
type transcript struct{ warnings, notes []string }

// listening returns options that read content as standard input, and what they will have said.
func listening(o read.Options, content string) (read.Options, *transcript) {
	said := &transcript{}
	o.Stdin = strings.NewReader(content)
	o.Warn = func(message string) { said.warnings = append(said.warnings, message) }
	o.Note = func(message string) { said.notes = append(said.notes, message) }
	return o, said
}

// expect fails unless something that was said has the given part. Only dropped rows get a warning.
func (said *transcript) expect(t *testing.T, content, part string) {
	t.Helper()
	warned := len(said.warnings) > 0
	if warned != strings.HasPrefix(part, "dropped") || !strings.Contains(fmt.Sprint(said.warnings, said.notes), part) {
		t.Errorf("%.70q: want %q, got the warnings %q and the notes %q", content, part, said.warnings, said.notes)
	}
}

// A costsCase is a file, its costs as Go prints them, and a part of what is said of it.
type costsCase struct{ content, costs, message string }

func checkCosts(t *testing.T, o read.Options, cases []costsCase) {
	t.Helper()
	for _, c := range cases {
		options, said := listening(o, c.content)
		s, err := options.Costs("-", "", "")
		if err != nil {
			t.Errorf("%.70q: %v", c.content, err)
			continue
		}
		got := strings.Trim(fmt.Sprint(s.Costs), "[]")
		if got != c.costs {
			t.Errorf("%.70q: got %s, want %s", c.content, got, c.costs)
		}
		said.expect(t, c.content, c.message)
		if !slices.Equal(s.Warnings, said.warnings) {
			t.Errorf("%.70q: the sample has the warnings %q", c.content, s.Warnings)
		}
	}
}

// checkRefusals takes files, and a part of the error for each.
func checkRefusals(t *testing.T, o read.Options, cases map[string]string) {
	t.Helper()
	for content, part := range cases {
		options, _ := listening(o, content)
		s, err := options.Costs("-", "", "")
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("%.70q: want an error with %q, got %v, %v", content, part, s, err)
		}
	}
}

func TestMoney(t *testing.T) {
	checkCosts(t, read.Options{}, []costsCase{
		{"year,bill\n2021,\"$1,200.50\"\n2022,($30.00)\n2023,$ -\n", "1200.5 -30 0", ""},
		{"year,bill\n2021,\"£1,200\"\n2022,\"-£3,000\"\n", "1200 -3000", ""},
		{"Jahr;Rechnung\n2021;1.200,50 €\n2022;30,00- €\n", "1200.5 -30", ""},
		{"Jahr;Rechnung\n2021;1.200 €\n2022;980 €\n", "1200 980", ""},
		{"id;x\n1;CHF 1'200.-\n2;CHF 7.50\n", "1200 7.5", ""},
		{"år;x\n2021;1 200,50 kr\n2022;7 kr\n", "1200.5 7", ""},
		{"x\n\"₹1,23,456.50\"\nRs. 20\n", "123456.5 20", ""},
		{"year,x\n2021,\"１，２００円\"\n2022,▲30円\n", "1200 -30", ""},
		{"cost\nR100\nR250\n", "100 250", ""},
		{"site;cost\na;1.250\nb;980\n", "1250 980", ""},
		{"cost\n1.250\n980.000\n2.125\n", "1.25 980 2.125", ""},
		{"cost\n1.251\n980\n", "1.251 980", ""},
		{"rate;cost\n0,5;1.250\n0,7;2.100\n", "1250 2100", ""},
		{"cost\n\"1,250\"\n980.5\n", "1250 980.5", ""},
		{"cost\n5\n-\n7\n", "5 0 7", ""},
		{"site,cost\n-,$\na,5\n", "5", ""},
		{"cost,currency\n5,$\n7,USD\n", "5 7", ""},
		{"cost_usd,original currency\n5,EUR\n7,JPY\n", "5 7", ""},
		{"cost,currency\n5,EUR\n7,eur\n", "5 7", ""},
	})
	checkRefusals(t, read.Options{}, map[string]string{
		"cost\n$5\n€7\n":                `row 3: column "cost": "€7" is in another currency`,
		"cost\n$5M\n$7M\n":              "not a number",
		"cost\n5 M€\n7 M€\n":            "not a number",
		"site;cost\na;1.251\nb;2.984\n": `"1.251" is ambiguous`,
		"cost\n1.250\n980\n":            "--decimal",
		"cost\n-\n5\n":                  "a part of the header",
		"cost\n5\n-\n0\n":               "the dash in row 3 could be 0 or a missing value",
		"cost,currency\n5,EUR\n7,USD\n": `row 3: column "currency" names a second currency`,
		"cost,unit\n5,$\n7,¥\n":         "a second currency",
		"cost\n100+\n":                  "not a number",
		"cost\n1.234\n" + strings.Repeat("5\n", 3000) + "1.234.567\n": `"1.234" is ambiguous`,
	})
}

func TestOptionsSettleMoney(t *testing.T) {
	checkCosts(t, read.Options{Decimal: "."}, []costsCase{{"cost\n1.250\n980\n", "1.25 980", ""}, {"x\n\"1,234\"\n", "1234", ""}})
	checkCosts(t, read.Options{Decimal: ","}, []costsCase{{"cost\n1.250\n980\n", "1250 980", ""}, {"x\n\"1,234\"\n", "1.234", ""}})
	checkRefusals(t, read.Options{Decimal: "dot"}, map[string]string{twoCosts: `must be . or , and not "dot"`})
	checkCosts(t, read.Options{DropMissing: true}, []costsCase{{"cost\n5\n-\n0\n", "5 0", "dropped 1 row (row 3)"}})
	checkCosts(t, read.Options{Ignore: []string{"Currency"}}, []costsCase{{"cost,currency\n5,EUR\n7,USD\n", "5 7", ""}})
	checkRefusals(t, read.Options{Ignore: []string{"unit"}}, map[string]string{twoCosts: "no column unit to ignore"})
}

func TestTheColumnIsNeverAnIDOrADate(t *testing.T) {
	for content, want := range map[string]string{
		"year,bill\n2021,5\n2022,9\n":                            "bill",
		"vuosi,lasku\n2021,5\n2022,9\n":                          "lasku",
		"policyNo,when,bill\n77,20240105,5\n31,20240211,9\n":     "bill",
		"claim,bill\n501,5\n502,9\n503,4\n":                      "bill",
		"address,amount\n12 Main St,5\n40 High Rd,9\n":           "amount",
		"payment method,bill\ncard,5\ncash,9\n":                  "bill",
		"region,bill\nR1,5\nR2,9\n":                              "bill",
		"day,bill\n01.02.2024,5\n02.02.2024,9\n":                 "bill",
		"kind,bill\nloss,5\nfire,9\n":                            "bill",
		"outcome,probability\n5,0.5\n9,0.5\n":                    "outcome",
		"loss year,cost per year,remark\n2021,5,\n2022,9,late\n": "cost per year",
	} {
		options, said := listening(read.Options{}, content)
		s, err := options.Costs("-", "", "")
		if err != nil || s.Column != want || s.Costs[1] != 9 {
			t.Errorf("%q: got %v, %v", content, s, err)
		}
		said.expect(t, content, "")
		check.Error(t, errors.New(fmt.Sprint(said.notes)), fmt.Sprintf("column %q was read", want))
	}
	checkRefusals(t, read.Options{}, map[string]string{
		"year,bill\n2021,1.2k\n2022,3k\n":          `row 2: column "bill": "1.2k" is not a number`,
		"n,bill\n1,12 birr\n2,30 birr\n3,9 birr\n": `column "bill"`,
		"year,amount\n2021,much\n2022,little\n":    `column "amount"`,
		"year,bill\n2021,#N/A\n2022,#N/A\n":        `column "bill"`,
		"year,remark\n2021,good\n2022,bad\n":       "other than ids and dates",
		"age,bill\n30,1.2k\n50,3.5k\n":             `which of ["age" "bill"]`,
		",year\n150,2021\n70,2022\n":               "other than ids and dates",
		"age,bill\n30,USD150\n50,USD70\n":          "which of",
		"age,bill\n30,5k\n50,7k\n":                 "which of",
		"2021,5\n2022,9\n":                         "there is no header",
	})
}

func TestWeightsAreUsedOrStopTheReading(t *testing.T) {
	for content, want := range map[string]string{
		"cost,Probability\n0,0.9\n50,0.1\n":                     "[0.9 0.1]",
		"p,outcome\n0.33,0\n0.66,50\n0.02,70\n":                 "[0.33 0.66 0.02]",
		"cost,chance (%)\n0,90\n50,10\n":                        "[90 10]",
		"cost,weight\n0,90%\n50,10%\n":                          "[0.9 0.1]",
		"cost,p,cumulative probability\n0,3/4,0.75\n50,1/4,1\n": "[0.75 0.25]",
		"cost,frequency\n0,80\n50,10\n":                         "[80 10]",
		"case,cost,p\na,0,0.9\nb,50,0.1\nTotal,5,1\n":           "[0.9 0.1]",
		"cost,probability\n0,0.5\n50,0.5\n":                     "[]",
		"cost,age\n0,31\n50,47\n":                               "[]",
		"cost,weight (kg)\n0,31\n50,47\n":                       "[]",
	} {
		options, _ := listening(read.Options{}, content)
		s, err := options.Costs("-", "", "")
		if err != nil || fmt.Sprint(s.Weights) != want {
			t.Errorf("%q: got %v, %v", content, s, err)
		}
	}

	doubtful := map[string]string{
		"cost,probability\n0,0.9\n50,0.095\n":    "sums to 0.995",
		"cost,probability\n0,0.9\n50,NA\n":       "cannot be read",
		"cost,share\n0,90%\n50,10%\n":            `"share" looks like one`,
		"cost,weight\n0,31\n50,47\n":             "--weights",
		"year,count,cost\n2021,3,0\n2022,8,50\n": "--ignore",
		"cost,p,weight\n0,0.9,0.5\n50,0.1,0.7\n": "--weights",
	}
	checkRefusals(t, read.Options{}, doubtful)
	checkCosts(t, read.Options{Ignore: []string{"weight"}}, []costsCase{{"cost,weight\n0,31\n50,47\n", "0 50", ""}})
}

func TestTheNameTellsGainsFromCosts(t *testing.T) {
	const rows = "\n1\n-2\n"
	var cases []costsCase
	for _, name := range []string{"daily_return", "P&L", "NPV", "Net profit (EUR)", "gain/loss", "return_pct", "profit per unit"} {
		cases = append(cases, costsCase{name + rows, "-1 2", "holds gains"})
	}
	for _, name := range []string{"loss of profit", "lost revenue", "return cost", "NPV of costs", "amount", "utility bill"} {
		cases = append(cases, costsCase{name + rows, "1 -2", ""})
	}
	checkCosts(t, read.Options{}, append(cases, costsCase{"Reward (USD)" + rows, "-1 2", ""}))
	checkRefusals(t, read.Options{}, map[string]string{"income tax" + rows: "--losses", "benefit" + rows: "--gains"})

	checkCosts(t, read.Options{Gains: true}, []costsCase{{"benefit" + rows, "-1 2", ""}, {"reward\n1\n", "-1", ""}})
	checkCosts(t, read.Options{Losses: true}, []costsCase{{"returns" + rows, "1 -2", ""}})
	checkRefusals(t, read.Options{Gains: true, Losses: true}, map[string]string{twoCosts: "cannot be both"})
}

func TestMissingValues(t *testing.T) {
	const gaps = "site,bill\na,\nb,10\nc,NA\nd,?\ne,30\n"
	checkCosts(t, read.Options{DropMissing: true}, []costsCase{
		{gaps, "10 30", "dropped 3 rows (the first is row 2)"},
		{"cost\n1\n2\n", "1 2", ""},
	})
	checkRefusals(t, read.Options{}, map[string]string{gaps: `row 2: column "bill" is empty; fill it in, or`})
	checkRefusals(t, read.Options{DropMissing: true}, map[string]string{
		"cost\nNA\n": "every row lacks", "cost\n1\nmuch\n": "not a number", "cost\n1\ninf\n": "row 3",
	})
}

func TestSpacedAndAlignedColumns(t *testing.T) {
	checkCosts(t, read.Options{}, []costsCase{
		{"\"x\"\n\"1\" 150\n\"2\" 250\n", "150 250", ""},
		{"\"x\"\n\"4\" 150\n\"9\" 250\n", "150 250", ""},
		{"\"x\"\n\"1\",150\n\"2\",250\n", "150 250", ""},
		{"\"cost\"\n\"1\"\t150\n\"2\"\t250\n", "150 250", ""},
		{"\"site\" \"cost\"\n\"1\" \"Old Town\" 150\n\"2\" \"Quay\" 250\n", "150 250", ""},
		{"cost\n1 150\n2 250\n3 175\n", "150 250 175", ""},
		{"x\n1,150\n2,2500\n3,17\n", "150 2500 17", ""},
		{"x\n1,5\n2,5\n3,25\n", "1.5 2.5 3.25", ""},
		{"cost\n1 150\n7 250\n980\n", "1150 7250 980", ""},
		{"Repair cost\n1 150 €\n7 250 €\n", "1150 7250", ""},
		{"Repair cost\n150\n250\n", "150 250", ""},
		{"   year  cost\n0  2021   1.5\n1  2022  12.0\n", "1.5 12", ""},
		{"site name   cost\n---------   -----\nOld Town    1 150\nQuay          250\n", "1150 250", ""},
		{"site remark cost\nquay late   15\npier        25\n", "15 25", ""},
		{"site\t\tcost\nquay\t\t15\nlong pier\t25\n", "15 25", ""},
		{"site cost\na 1,5\nb 2,5\n", "1.5 2.5", ""},
		{"# year cost\n2021 15\n2022 25\n", "15 25", ""},
		{"```\n| site | cost |\n|:---|---:|\n| a | 15 |\n| b | 25 |\n```\n", "15 25", ""},
		{"site,cost\na,15\n# checked\nsite,cost\nb,25\n", "15 25", ""},
		{"Loss\n\nsite,bill\na,15\nb,25\n", "15 25", ""},
		{"Made by,Ada\n\nsite,bill\na,15\n", "15", "the rows above it as a title"},
		{"Where,How much\nsite,amount\na,15\n", "15", "the rows above it as a title"},
		{"site,cost,,\na,15,,late\nb,25,,\nc,35,,\n,,,ask Bo\n", "15 25 35", ""},
		{"PAR1,cost\na,15\n", "15", ""},
	})
	checkRefusals(t, read.Options{}, map[string]string{
		"site cost age\na 15 3\nb 25 4\nOld Town 35 5\n": "row 4: it has 4 cells between spaces",
		"1 150\n2 250\n3 175\n":                          "there is no header",
		"age cost\n35 150\n42 250\n":                     "could part columns or separate thousands",
		"site,bill\na,pending\nb,15\n":                   "row 2 could be the header, or data",
		"id,cost\n1,12,5\n2,13,75\n":                     "row 2: it has 3 cells",
		"id,cost\n1,1,000\n2,2,000\n":                    "row 2: it has 3 cells",
		"[{\"cost\":1},\n{\"cost\":2}]":                  "JSON",
	})
}

func TestTotalsAreLeftOut(t *testing.T) {
	const rows = "site,cost\na,12\nb,25\nc,40\n"
	var cases []costsCase
	for _, label := range []string{
		"Total:", "GRAND TOTAL", "Sum of claims", "", "All", "Gesamtbetrag", "Итого", "合計", "Yhteensä",
	} {
		cases = append(cases, costsCase{rows + label + ",77\n", "12 25 40", "left out 1 row (row 5) as a total"})
	}
	checkCosts(t, read.Options{}, append(cases, []costsCase{
		{"site,cost\na,1\nb,2\nTotal:,3\n", "1 2", "(row 4)"},
		{"site,cost\nTotal,77\na,12\nb,25\nc,40\n", "12 25 40", "(row 2)"},
		{"year,cost\n2021,12\n2022,25\nJami,37\n", "12 25", "(row 4)"},
		{"site,cost\na,12.33\nb,25.33\n\nTotal,37.67\n", "12.33 25.33", "(row 5)"},
		{"g,site,cost\nN,a,1\nN,b,2\nN Total,,3\nS,c,40\nS Total,,40\nGrand Total,,43\n", "1 2 40", "3 rows"},
		{"g,site,cost\nN,a,11\n,b,22\n,,33\nS,c,40\n,d,5\n,,45\n,,78\n", "11 22 40 5", "3 rows"},
		{"g,site,cost\nN,,33\nN,a,11\nN,b,22\nS,,45\nS,c,40\nS,d,5\n", "11 22 40 5", "2 rows"},
		{"kind,cost\ntotal loss,50\npart,7\ntotal loss,60\nTotal,117\n", "50 7 60", "(row 5)"},
		{rows + "Total,77\nAverage,25.67\nMax,40\n", "12 25 40", "3 rows"},
		{rows + "Max,40\n", "12 25 40", "(row 5)"},
		{rows + "Mean,25.67\n", "12 25 40", "(row 5)"},
	}...))
	options, said := listening(read.Options{}, "case,cost,p\na,0,0.9\nb,50,0.1\nTotal,5,1\n")
	s := check.Must(options.Costs("-", "", "p"))
	said.expect(t, "weights", "left out 1 row")
	if fmt.Sprint(s.Costs, s.Weights) != "[0 50] [0.9 0.1]" {
		t.Errorf("got %v", s)
	}
}

func TestDoubtfulTotalsStopTheReading(t *testing.T) {
	doubtful := map[string]string{
		"cost\n12\n25\n40\n77\n":                 "the last amount, 77, is the sum",
		"site,cost\na,12\nb,25\nc,40\nJami,77\n": "the last amount",
		"cost\n12.25\n25.5\n37.75\n":             "the last amount",
		"cost\n87\n12\n25\n40\n10\n":             "the first amount, 87",
		"cost\n12\n25\n37\n40\n9\n49\n":          "subtotals",
		"cost\n12\n25\n37\n40\n9\n49\n86\n":      "subtotals",
		"site,cost\na,12\nb,25\nTotal,99\n":      `row 4 ("total", 99) is labelled as a total`,
	}
	checkRefusals(t, read.Options{}, doubtful)
	for content := range doubtful {
		options, _ := listening(read.Options{AllRows: true}, content)
		if s, err := options.Costs("-", "", ""); err != nil || len(s.Costs) != strings.Count(content, "\n")-1 {
			t.Errorf("%q: got %v, %v", content, s, err)
		}
	}
}

func TestCleanSamplesAreNoTotals(t *testing.T) {
	var cases []costsCase
	for _, costs := range []string{
		"1 2 3", "10 20 30", "100 200 300", "3 2 1", "1 2 3 6", "0 0 0 0", "0 0 50 50", "5 5 10", "10 10 20 40 80",
		"1 2 3 1 2 3", "10 20 30 10 20 30", "1 1 2 3 5 8", "60 30 20 10", "20 20 20 20", "10 -10 20 20", "7",
	} {
		alone, labelled := "cost\n", "site,cost,remark\n"
		for k, cost := range strings.Fields(costs) {
			alone += cost + "\n"
			labelled += fmt.Sprintf("s%d,%s,%s\n", k, cost, []string{"late", "early", ""}[k%3])
		}
		cases = append(cases, costsCase{alone, costs, ""}, costsCase{labelled, costs, ""})
	}
	checkCosts(t, read.Options{}, append(cases, []costsCase{
		{"year,cost\n2021,10\n2022,20\n2023,30\n2024,60\n", "10 20 30 60", ""},
		{"cost\n0.02\n-0.05\n0.04\n0.01\n", "0.02 -0.05 0.04 0.01", ""},
		{"firm,cost\nShell,10\nTotal,25\nEni,30\n", "10 25 30", ""},
		{"firm,cost\nShell,10\nEni,30\nTotal,25\n", "10 30 25", ""},
		{"kind,cost\npart,50\ntotal loss,50\npart,7\ntotal loss,90\n", "50 50 7 90", ""},
		{"site,cost\nQuay,10\nSummer Rd,10\nAll Saints,20\n", "10 10 20", ""},
		{"kind,cost\npart,5\npart,2\ntotal loss,7\nMedia Ltd,4.67\n", "5 2 7 4.67", ""},
		{"kind,cost\ntotal loss,5\npart,2\ntotal loss,7\n", "5 2 7", ""},
		{"who,cost\nAda,10\nBo,20\nMax,45\n", "10 20 45", ""},
		{"grade,cost\ngood,10\naverage,20\npoor,30\n", "10 20 30", ""},
	}...))
}

func TestAReportGivesItsItems(t *testing.T) {
	check.Property(t, func(t *rapid.T) {
		cents := rapid.Custom(func(t *rapid.T) int { return 100_003 + 7*rapid.IntRange(0, 1e6).Draw(t, "cents") })
		groups := rapid.SliceOfN(rapid.SliceOfN(cents, 2, 5), 1, 4).Draw(t, "groups")
		label := rapid.SampledFrom([]string{"", "Subtotal", "Zwischensumme", "小計"}).Draw(t, "label")
		report, grand := "item;cost\n", 0
		line := func(name string, cents int) { report += fmt.Sprintf("%s;%d,%02d €\n", name, cents/100, cents%100) }
		var want []float64
		for _, group := range groups {
			sum := 0
			for _, item := range group {
				line(fmt.Sprint("item ", len(want)), item)
				want = append(want, float64(item)/100)
				sum += item
			}
			line(label, sum)
			grand += sum
		}
		line("Total", grand)
		options, _ := listening(read.Options{}, report)
		s, err := options.Costs("-", "", "")
		if err != nil || !slices.Equal(s.Costs, want) {
			t.Fatalf("%s\ngave %v, %v", report, s, err)
		}
	})
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{
		clean, "x\n1,5\n", "a;b\r\"1\"\"\";2 %\r", "\xff\xfex\x00", "\"x\"\n\"1\" 100\n\"2\" 200\n",
		"site remark cost\nquay late   15\npier        25\n", "g,s,cost\nN,a,$1\nN,b,$2\nN Total,,$3\nMean,,1.5\n",
		"state action next_state p reward done\n0.5 a 0.50 1/2 1 no\n0.5 a 1 .5 2 yes\n1.0 a 1 1 -Inf 0\n1 b 0.5 1 1 0\n",
	} {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, content string, drop bool) {
		options, _ := listening(read.Options{DropMissing: drop}, content)
		m, err := options.Model("-")
		if err == nil && len(m.States()) == 0 {
			t.Error("a model without states")
		}
		options, _ = listening(read.Options{DropMissing: drop}, content)
		s, err := options.Costs("-", "", "")
		unfit := func(cost float64) bool { return math.IsNaN(cost) || math.IsInf(cost, 0) }
		if err == nil && (len(s.Costs) == 0 || slices.ContainsFunc(s.Costs, unfit)) {
			t.Errorf("the costs %v", s.Costs)
		}
	})
}
