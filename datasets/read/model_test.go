package read_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/riskavi/go-riskavi/datasets/read"
	"github.com/riskavi/go-riskavi/internal/check"
	"github.com/riskavi/go-riskavi/riskavi/finite"
	"github.com/riskavi/go-riskavi/riskavi/risk"
)

const (
	costHeader   = "state,action,next_state,probability,cost\n"
	rewardHeader = "state,action,next_state,probability,reward\n"
	short        = "state,action,next_state,p,cost,"
	doneHeader   = "state,action,next_state,probability,reward,done\n"
)

func TestModelsMeanWhatTheySay(t *testing.T) {
	// The value is that of the first state at a discount of 0.5, worked out by hand.
	for _, c := range []struct {
		name, content, states string
		value                 float64
		note                  string
	}{
		{"forbidden", costHeader + "a,stay,a,1,3\na,cheat,a,1,Inf\n", "a", 6, ""},
		{"forbidden reward", rewardHeader + "a,cheat,,,-∞\na,stay,a,1,-3\n", "a", -6, ""},
		{"one outcome forbids", costHeader + "a,bet,a,0.9,0\na,stay,a,1,3\na,bet,b,0.1,infinity\n", "a", 6, ""},
		{"impossible outcome", costHeader + "a,bet,a,1,1\na,stay,a,1,3\na,bet,b,0,inf\n", "a", 2, ""},
		{"row of zeros", costHeader + "a,no,a,0,0\na,stay,a,1,3\na,no,b,0,inf\n", "a", 6, ""},
		{"done", doneHeader + "0,go,1,1,2,False\n1,go,0,1,8,True\n", "0 1 2", 6, ""},
		{"done by name", doneHeader + "a,go,done,1,2,0\ndone,go,a,1,8,1\n", "a done done_", 6, ""},
		{"done at an end", doneHeader + "0,go,1,1,2,TRUE\n1,go,1,1,0,TRUE\n", "0 1", 2, ""},
		{"done for one outcome", doneHeader + "0,go,0,0.5,3,yes\n0,go,0,0.5,3,no\n", "0 1", 4, ""},
		{"spellings", costHeader + "0.3,go,0.30000000000000004,0.5,1\n0.3,go,.30,0.5,1\n", "0.3", 2, "same number"},
		{"whole spellings", costHeader + "1.0,go,1,1,1\n", "1.0", 2, ""},
		{"versions", costHeader + "1.1,go,1.10,1,1\n1.10,go,1.10,1,4\n", "1.1 1.10", 5, ""},
		{"composed", costHeader + "\u00e9,go,e\u0301,1,1\n", "\u00e9", 2, ""},
		{"fractions", costHeader + "a,go,a,1/3,3\na,go,a,2/3,6\n", "a", 10, ""},
		{"units", "state,action,next_state,Probability (%),Reward [$]\na,go,a,25,4\na,go,a,75,-\n", "a", 2, ""},
		{"aligned", "state    action  next state  p  cost\nas new   run on  as new      1  2\n", "as new", 4, ""},
		{"terminal", short + "terminal\na,go,a,1,1,0\na,end,a,1,1.5,1\n", "a done", 1.5, ""},
		{"truncated", short + "truncated\na,go,a,0.5,1,0\na,go,a,0.5,1,1\n", "a", 2, ""},
		{"allowed", short + "allowed\na,skip,,,,no\na,go,a,1,1,yes\n", "a", 2, ""},
		{"marked as forbidden", short + "forbidden\na,skip,a,1,0,x\na,go,a,1,1,\n", "a", 2, ""},
		{"all available", short + "available\na,go,a,1,1,TRUE\n", "a", 2, ""},
		{"no second cost", short + "repair_cost\na,go,a,1,1,0\n", "a", 2, ""},
		{"profit", "state,action,next_state,p,profit\na,go,a,1,1\na,try,a,1,3\n", "a", 6, "holds gains"},
		{"remarks", "id,state,action,next_state,p,cost,cost note\n1,a,go,a,1,1,high\n", "a", 2, ""},
	} {
		options, said := listening(read.Options{}, c.content)
		m, err := options.Model("-")
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		said.expect(t, c.name, c.note)
		if strings.Join(m.States(), " ") != c.states || len(m.Warnings()) > 0 {
			t.Errorf("%s: the states %q, with the warnings %q", c.name, m.States(), m.Warnings())
		}
		solution := check.Must(finite.Solve(t.Context(), m, risk.Mean(), 0.5, finite.Options{}))
		check.Near(t, c.name, solution.Values[0], c.value, 1e-7)
	}
}

func TestModelsThatCannotBeRead(t *testing.T) {
	for content, want := range map[string]string{
		costHeader + "a,go,b,1,1\nb,go,b,1,inf\n":                 "every action of state b is forbidden",
		costHeader + "a,go,a,1,-inf\n":                            "infinite gain",
		rewardHeader + "a,go,a,1,inf\n":                           "write -Inf",
		doneHeader + "a,go,a,1,1,maybe\n":                         `row 2: column "done": "maybe" is neither`,
		costHeader + "a,go,a,1,1\nTotal,,,1,1\n":                  "row 3: it looks like a total",
		costHeader + "a,Go,a,0.5,1\na,go,a,0.5,1\n":               `the actions "Go" and "go" are spelled differently`,
		"from,up,down\nup,0.9,0.1\ndown,0.4,0.6\n":                "not a matrix",
		"0.9 0.1\n0.4 0.6\n":                                      "not a matrix",
		"state,action,up,down,cost\nup,go,1,0,5\ndown,go,0,1,7\n": "not a matrix",

		short + "allowed\na,go,a,0.5,1,1\na,go,a,0.5,1,0\n": "allows some outcomes",
		short + "allowed\na,go,a,1,1,\n":                    `"allowed" is empty`,
		short + "allowed\na,go,a,1,1,0\n":                   "every action of state a is forbidden",
	} {
		options, _ := listening(read.Options{}, content)
		_, err := options.Model("-")
		check.Error(t, err, "standard input", want)
	}
}

func TestAnOptionSettlesEachDoubtAboutAModel(t *testing.T) {
	const sound = costHeader + "sound,run,sound,0.9,1\nbroken,mend,sound,1,9\n"
	ignoring := func(name string) read.Options { return read.Options{Ignore: []string{name}} }
	ending := func(name string) read.Options { return read.Options{Ends: []string{name}} }
	for _, c := range []struct {
		content, cause, flag string
		settled              read.Options
	}{
		{short + "repair_cost\na,go,a,1,1,5\n", "repair_cost", "--ignore", ignoring("repair_cost")},
		{short + "revenue\na,go,a,1,1,5\n", "revenue", "--ignore", ignoring("revenue")},
		{short + "gamma\na,go,a,1,1,0.9\n", "gamma", "--discount", read.Options{Discount: 0.9}},
		{short + "absorbing\na,go,a,1,1,1\n", "name it done", "--ignore", ignoring("absorbing")},
		{short + "available\na,go,a,1,1,1\na,fly,a,1,0,0\n", "name it allowed", "--ignore", ignoring("available")},
		{short + "duration\na,go,a,1,1,1\na,fly,a,1,1,2\n", "one period", "--ignore", ignoring("duration")},
		{short + "terminal\na,go,a,1,1,North\n", "neither true nor false", "--ignore", ignoring("terminal")},
		{short + "currency\na,go,a,1,1,USD\na,fly,a,1,90,JPY\n", "second currency", "--ignore", ignoring("currency")},
		{costHeader + "new,go,New,1,1\n", `"new" and "New"`, "--end", ending("New")},
		{sound + "sound,run,borken,0.1,1\nsound,hit,broken,1,0\n", `"borken" has no rows`, "--end", ending("borken")},
		{sound + "sound,run,brken,0.1,1\nsound,hit,broken,1,0\n", `a mistake for "broken"`, "--end", ending("brken")},
		{sound + "sound,run,broke,0.1,1\n", `a mistake for "broken"`, "--end", ending("broke")},
		{sound + "sound,run,faulty,0.1,1\n", `a mistake for "broken"`, "--end", ending("faulty")},
		{costHeader + "a,go,a,0.995,1\n", "sum to 0.995", "--rescale", read.Options{Rescale: true}},
		{costHeader + "a,go,a,0.9,1\nb,go,b,1,1\na,go,b,0.095,1\n", "sum to 0.995", "--rescale", read.Options{Rescale: true}},
		{costHeader + "a,go,a,0.9,1\na,go,a,0.09,1\n", "sum to 0.99", "--rescale", read.Options{Rescale: true}},
		{costHeader + "a,go,a,0.999999,1\n", "sum to 0.999999", "--rescale", read.Options{Rescale: true}},
	} {
		options, _ := listening(read.Options{}, c.content)
		_, err := options.Model("-")
		check.Error(t, err, c.cause, c.flag)
		options, _ = listening(c.settled, c.content)
		if _, err := options.Model("-"); err != nil {
			t.Errorf("%q is not settled: %v", c.content, err)
		}
	}
}

func TestEndsNeedNoRows(t *testing.T) {
	for _, chain := range []string{"good fair fail", "new old sold", "s8 s9 s10", "A B C", "stageA stageB stageC", "new worn junked"} {
		states := strings.Fields(chain)
		options, _ := listening(read.Options{}, fmt.Sprintf("%s%s,go,%s,1,1\n%[3]s,go,%s,1,1\n", costHeader, states[0], states[1], states[2]))
		if m, err := options.Model("-"); err != nil || len(m.States()) != 3 {
			t.Errorf("%s: %v", chain, err)
		}
	}
}

func TestRoundedProbabilitiesAreRead(t *testing.T) {
	check.Property(t, func(t *rapid.T) {
		weights := rapid.SliceOfN(rapid.Float64Range(0.001, 1), 2, 12).Draw(t, "weights")
		format := rapid.SampledFrom([]string{"%.3f", "%.4f", "%.6f", "%.3g", "%.6g", "%.8g", "%v"}).Draw(t, "format")
		content, sum := costHeader, 0.0
		for _, weight := range weights {
			sum += weight
		}
		for k, weight := range weights {
			content += fmt.Sprintf("a,go,a,"+format+",%d\n", weight/sum, k)
		}
		options, _ := listening(read.Options{}, content)
		if _, err := options.Model("-"); err != nil {
			t.Fatalf("%s%v", content, err)
		}
	})
}

func TestModelsDropMissingRowsOnRequest(t *testing.T) {
	const content = costHeader + "a,go,a,1,1\na,try,a,1,NA\n"
	options, _ := listening(read.Options{}, content)
	_, err := options.Model("-")
	check.Error(t, err, "row 3", "--drop-missing")
	options, said := listening(read.Options{DropMissing: true}, content)
	if asCSV(check.Must(options.Model("-"))) != costHeader+"a,go,a,1,1\n" {
		t.Error("the row is still there")
	}
	said.expect(t, content, "dropped 1 row (row 3)")
}
