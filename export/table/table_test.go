package table_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/riskavi/go-riskavi/export/table"
)

func Example() {
	t := table.New("policy", "cost")
	t.Add("keep", 71.49453)
	t.Add("repair", 75)
	t.Add("unknown", nil)
	fmt.Println(t)
	fmt.Println(t.Where("policy", "repair").Floats("cost"))
	// Output:
	// policy   cost
	// keep     71.49
	// repair   75
	// unknown  -
	// [75] <nil>
}

func ExampleTable_WriteCSV() {
	t := table.New("@name", "value")
	t.Add("=1+1", -0.5)
	t.Add("-3", math.Inf(1))
	t.Add("-3+cmd", nil)
	_ = t.WriteCSV(os.Stdout)
	// Output:
	// '@name,value
	// '=1+1,-0.5
	// -3,Inf
	// '-3+cmd,
}

func TestKindsFollowTheValues(t *testing.T) {
	got := table.New("a", "b", "c", "d")
	got.Add(nil, 1, nil, nil)
	got.Add(uint8(2), 2.5, true, nil)
	if want := []table.Kind{table.Int, table.Float, table.Bool, table.Text}; !slices.Equal(got.Kinds(), want) {
		t.Errorf("kinds %v, want %v", got.Kinds(), want)
	}
	if want := []any{nil, 1.0, nil, nil}; !slices.Equal(got.Row(0), want) {
		t.Errorf("first row %v, want %v", got.Row(0), want)
	}
}

func TestMistakesAreRemembered(t *testing.T) {
	with := func(t *table.Table, values ...any) *table.Table { t.Add(values...); return t }
	for want, got := range map[string]*table.Table{
		`two columns are named "a"`: table.New("a", "a"),
		"row 1 has 2 values":        with(table.New("a"), 1, 2),
		`"a" cannot hold 1.5`:       with(table.New("a").Declare(table.Int), 1.5),
		`row 2: the text column`:    with(with(table.New("a"), "x"), 1),
		`"a" needs 1 values`:        table.FromColumns(table.Column{Name: "a", Null: []bool{false}}),
		`no column "b"`:             table.New("a").Where("b", 1),
	} {
		if _, err := got.Head(1).HTML(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestHTMLKeepsTextAsText(t *testing.T) {
	got := table.New("<b>")
	got.Add("</table><script>")
	if page, err := got.HTML(); err != nil || strings.Contains(page, "<script>") || strings.Contains(page, "<b>") {
		t.Errorf("%s, %v", page, err)
	}
}

func TestTablesThatShareColumnsGrowApart(t *testing.T) {
	all := table.FromColumns(table.Column{Name: "n", Kind: table.Int, Null: make([]bool, 1, 9), Ints: make([]int64, 1, 9)})
	all.Add(1)
	some := all.Select("n")
	all.Add(2)
	some.Add(nil)
	if got := fmt.Sprint(all.Row(2), some.Row(1), some.Row(2), all.Columns()[0].Ints); got != "[2] [1] [<nil>] [0 1 2]" {
		t.Errorf("got %s", got)
	}
}
