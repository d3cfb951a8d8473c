// Package wording holds the phrases that every kind of solution prints alike.
package wording

import (
	"strings"

	"github.com/riskavi/go-riskavi/riskavi/risk"
)

// Gloss returns a measure's words in brackets, to follow its name. It is empty if they would say no more.
func Gloss(measure risk.Measure) string {
	words := measure.Words()
	if measure.Err() != nil || strings.TrimPrefix(words, "the ") == measure.String() {
		return ""
	}
	return " (" + words + ")"
}

// Warnings returns a line for each warning, to follow a line of text.
func Warnings(warnings []string) string {
	var lines strings.Builder
	for _, warning := range warnings {
		lines.WriteString("\nwarning: " + warning)
	}
	return lines.String()
}
