package archive

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// Settled is how releases 7d127aa and c060221 stored options: as text, with their defaults filled in. It reads
//
//	family=multilinear(cells=[40]) sampler=nodes states=41 draws=100 independent=false noise_sets=1 ...
//
// This file migrates that text. Its numbers are those releases' defaults, and do not follow today's.
type Settled string

// settledKey matches the start of an option, or else a quoted name, within which none starts.
var settledKey = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|(?:^| )(family|sampler|states|draws|independent|noise_sets|` +
	`norm|fit|fit_value|iterations|exactly|tolerance|held_out|warm_start|accelerated|accuracy|check|solver)=`)

func (s Settled) parse() Options {
	text, options := string(s), Options{}
	end := len(text)
	for _, match := range slices.Backward(settledKey.FindAllStringSubmatchIndex(text, -1)) {
		if match[2] >= 0 {
			options[text[match[2]:match[3]]], end = text[match[1]:end], match[0]
		}
	}
	return options
}

// Solver returns the version of the solver that wrote the text.
func (s Settled) Solver() int {
	version, _ := strconv.Atoi(s.parse()["solver"])
	return max(version, PaperSolver)
}

// Admits reports whether the release would have written the text for the options: each that is set has its
// value there, and each that is not has the value that was its default.
func (s Settled) Admits(set Options, p *problem.Problem) bool {
	held := s.parse()
	automatic := held["family"] == "automatic"
	if held["solver"] != "" && automatic != leavesAutomatic(set) {
		return false
	}

	// These were written in another form than that of Options.
	if held["fit_value"] == "true" {
		held["fit"] = "value"
	}
	if held["check"] == "false" && held["independent"] != "true" {
		held["skip_check"] = "true"
	}
	if held["held_out"] == "0" {
		held["held_out"] = "none"
	}

	for name, value := range set {
		// These had no effect here, and were left out.
		ignored := name == "iterations" && !p.Endless() || name == "skip_check" && held["independent"] == "true" ||
			automatic && (name == "norm" || name == "held_out")
		if !ignored && !sameValue(name, held[name], value, p.Criterion) {
			return false
		}
	}
	for name, value := range settledDefaults(held, set, p) {
		if set[name] == "" && held[name] != "" && held[name] != value {
			return false
		}
	}
	return true
}

// leavesAutomatic reports whether c060221 chose its own family under the options.
func leavesAutomatic(set Options) bool {
	given := set["family"] + set["sampler"] + set["states"] + set["noise_sets"] + set["independent"] + set["iterations"]
	return given == "" && set["fit"] != "actions" && cmp.Or(set["norm"], "2") == "2"
}

func sameValue(name, held, set string, c problem.Criterion) bool {
	if name != "accuracy" && name != "tolerance" {
		return held == set
	}
	return number(held) == number(set)/settledUnit(c)
}

// settledUnit is the unit in which an accuracy and a tolerance were written.
func settledUnit(c problem.Criterion) float64 {
	if discount := 1 - 1e-7; c.Average {
		return 1 - discount
	}
	return 1
}

// number returns 0 for text that is no number.
func number(text string) float64 {
	x, _ := strconv.ParseFloat(text, 64)
	return x
}

// settledDefaults returns what the release would have filled in for each option, given the others in a text.
func settledDefaults(held, set Options, p *problem.Problem) Options {
	defaults := Options{
		"family": "automatic", "draws": "designed", "norm": "2", "tolerance": "0", "accuracy": "0",
		"independent": "false", "skip_check": "false", "warm_start": "none", "fit": "",
	}
	if held["family"] == "automatic" {
		return defaults
	}

	d, independent := p.Dimensions(), held["independent"] == "true"
	has := func(kind func(problem.Variable) bool) bool { return slices.ContainsFunc(p.Coordinates, kind) }
	small := d <= 3 && p.Bounded() && !has(func(v problem.Variable) bool { return v.Low == v.High })
	multilinear := strings.HasPrefix(held["family"], "multilinear(")
	grid := multilinear || strings.HasPrefix(held["family"], "piecewise-constant(")

	defaults["family"] = choose(small, "multilinear(cells=[])", "network(units=0,steps=0,decay=0)")
	if small && multilinear && has(func(v problem.Variable) bool { return v.Whole }) {
		// The cells were then spelt out, and followed from the coordinates.
		defaults["family"] = choose(held["family"] == defaults["family"], "", held["family"])
	}
	defaults["sampler"] = choose(small || grid, "uniform", "rollouts(exploration=0,length=0,from=default)")
	defaults["states"] = choose(d == 1, "1024", "4096")
	if grid && set["sampler"] == "" && set["states"] == "" {
		defaults["sampler"], defaults["states"] = "nodes", held["states"]
	}
	defaults["held_out"] = fmt.Sprint(min(256, math.Ceil(number(held["states"])/16)))

	if held["solver"] == "" || independent {
		defaults["draws"] = []string{"1024", "256", "128"}[min(d, 3)-1]
	}
	defaults["noise_sets"] = choose(grid || d == 1, "1", "128")
	defaults["fit"] = choose(grid || independent || p.Controls != nil, "value", "actions")
	if held["solver"] == "" && !independent && held["fit"] == "actions" {
		defaults["fit"] = "actions" // as datasets.Options of 7d127aa asked, and today's does not
	}

	relative := choose(grid && !independent, 1e-4, 1e-3)
	share := min(relative, cmp.Or(number(held["tolerance"]), 1)) * (1 - p.Discount)
	enough := int(min(1<<20, 40+2*(math.Log(share)/math.Log(p.Discount))))
	defaults["iterations"] = strconv.Itoa(cmp.Or(p.Horizon, choose(p.Vanishing(), 200, enough)))
	return defaults
}

func choose[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
