package display_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"testing"

	"github.com/riskavi/go-riskavi/export/display"
	"github.com/riskavi/go-riskavi/internal/check"
)

func ExampleNew() {
	// In a notebook, these four functions come from gonbui.
	page := display.New(func(html string) { fmt.Println(html) }, func(id, html string) { fmt.Println(id, html) },
		func() string { return "bar" }, func() {})
	page.Show("1 < 2")
	page.Progress("solving")(5, 5)
	// Output:
	// <pre>1 &lt; 2</pre>
	// bar <div><progress value="100" max="100"></progress> solving: 100%</div>
}

func TestAnInterruptEndsTheCell(t *testing.T) {
	if os.Getenv("RISKAVI_CELL") != "" {
		ctx := display.Context()
		check.OK(check.Must(os.FindProcess(os.Getpid())).Signal(os.Interrupt))
		<-ctx.Done()
		display.Check(ctx.Err())
	}
	cell := exec.Command(os.Args[0], "-test.run", t.Name())
	cell.Env = append(os.Environ(), "RISKAVI_CELL=1")
	out, err := cell.CombinedOutput()
	check.Error(t, errors.Join(errors.New(string(out)), err), "error: interrupted", "exit status 1")
}
