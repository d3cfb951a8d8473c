// Package display shows charts, tables and progress in a GoNB notebook. It is
// handed the kernel's functions, so that the library needs no notebook code:
//
//	var page = display.New(gonbui.DisplayHTML, gonbui.UpdateHTML, gonbui.UniqueID, gonbui.Sync)
package display

import (
	"context"
	"errors"
	"fmt"
	"html"
	"os"
	"os/signal"
	"sync"
	"time"
)

// A Page is the output area of a cell.
type Page struct {
	show   func(html string)
	update func(id, html string)
	newID  func() string
	flush  func()
}

// New returns a Page that calls show to add HTML, update to add or replace the
// HTML under an id from newID, and flush to wait until the kernel has it.
func New(show func(html string), update func(id, html string), newID func() string, flush func()) *Page {
	return &Page{show, update, newID, flush}
}

// Show displays charts and tables, and anything else as text. If an item is an
// error or cannot be drawn, it ends the cell as [Check] does.
func (p *Page) Show(items ...any) {
	for _, item := range items {
		switch v := item.(type) {
		case error:
			Check(v)
		case interface{ HTML() (string, error) }:
			p.show(Must(v.HTML()))
		default:
			p.show("<pre>" + html.EscapeString(fmt.Sprint(v)) + "</pre>")
		}
		p.flush()
	}
}

// Progress returns a function for the Progress field of any options. It draws
// one bar, and updates it in place at most ten times a second.
func (p *Page) Progress(label string) func(done, total int) {
	var guard sync.Mutex
	var last time.Time
	id := p.newID()
	return func(done, total int) {
		guard.Lock()
		defer guard.Unlock()
		if done < total && time.Since(last) < 100*time.Millisecond {
			return
		}
		last = time.Now()
		percent := 100 * done / max(total, 1)
		p.update(id, fmt.Sprintf(`<div><progress value="%d" max="100"></progress> %s: %d%%</div>`, percent, html.EscapeString(label), percent))
		p.flush()
	}
}

// Context returns a context that the notebook's interrupt button cancels.
func Context() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop) // a second interrupt ends the process
	return ctx
}

// Check ends the cell if err is not nil: it prints err and exits the process,
// which in GoNB runs one cell.
func Check(err error) {
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

// Must returns value after a [Check] of err.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}
