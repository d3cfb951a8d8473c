// Package gonbui stands in for the kernel's package of that name when cells run as plain Go.
// It keeps what a cell shows, to print after the cell's text.
package gonbui

import (
	"fmt"
	"strings"
)

var (
	shown  []string
	places = map[string]int{} // in shown, by id
	ids    int
)

// DisplayHTML adds an item.
func DisplayHTML(html string) { shown = append(shown, html) }

// UpdateHTML adds an item, or replaces the one of that id.
func UpdateHTML(id, html string) {
	place, known := places[id]
	if known {
		shown[place] = html
		return
	}
	places[id] = len(shown)
	DisplayHTML(html)
}

// UniqueID returns a new id.
func UniqueID() string {
	ids++
	return fmt.Sprint(ids)
}

// Sync has nothing to wait for.
func Sync() {}

// Print writes the items to standard output.
func Print() { fmt.Print(strings.Join(shown, "")) }
