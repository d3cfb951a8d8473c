// Package panics says where a function that a user gave to the library has panicked.
package panics

import (
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
)

const module = "github.com/riskavi/go-riskavi/"

// Describe returns a recovered value as text, followed by the file and line in the user's code if that caused it.
// Call it before the deferred function that recovered returns, since the stack is unwound only then.
func Describe(recovered any) string {
	frames := callback()
	if len(frames) == 0 {
		return fmt.Sprint(recovered)
	}

	// The line that helps is the innermost in the callback's own package, and not one in a package that it called.
	folder := path.Dir(frames[len(frames)-1].File)
	at := frames[slices.IndexFunc(frames, func(f runtime.Frame) bool { return path.Dir(f.File) == folder })]
	return fmt.Sprintf("%v, at %s:%d", recovered, at.File, at.Line)
}

// callback returns the frames of the innermost call from the library into other code, from the inside out.
func callback() (found []runtime.Frame) {
	const depth = 256 // far more than a model's own calls, unless it recurses without end
	counters := make([]uintptr, depth)
	frames := runtime.CallersFrames(counters[:runtime.Callers(0, counters)])

	panicking := false
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		switch {
		case !panicking || strings.HasPrefix(frame.Function, "runtime."):
			panicking = panicking || frame.Function == "runtime.gopanic"
		case !inLibrary(frame):
			found = append(found, frame)
		case len(found) > 0:
			return found
		}
	}
	return nil // what was found called the library, and was not called by it
}

// inLibrary reports whether a frame is the solvers'. A built-in problem or a test counts as a user's code.
func inLibrary(frame runtime.Frame) bool {
	ours := strings.HasPrefix(frame.Function, module+"riskavi") || strings.HasPrefix(frame.Function, module+"internal/")
	return ours && !strings.HasSuffix(frame.File, "_test.go")
}
