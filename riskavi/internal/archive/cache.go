package archive

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/riskavi/go-riskavi/riskavi/internal/problem"
)

// settledEntry matches the name of a cache entry in formats 1 and 2, which was a digest of its [Settled] text.
var settledEntry = regexp.MustCompile(`^[0-9a-f]{24}\.json$`)

// CacheEntry returns the path at which a folder keeps a solve. The name leaves out the fingerprint, so the
// solution of an edited model takes the place of the old one.
func CacheEntry(folder string, header Header, p *problem.Problem) string {
	key := Digest(fmt.Sprintln(header.Model, header.Measure.Identity(), header.Settings))
	path := filepath.Join(folder, fmt.Sprintf("%s-%d.json", key, header.Solver))
	if _, err := os.Stat(path); err == nil || header.Solver > lastSettledSolver {
		return path
	}

	// An earlier release had the same solver, and its entry can be known only by what it holds.
	entries, _ := os.ReadDir(folder) // a folder that cannot be listed has none to offer
	for _, entry := range entries {
		var held heading
		earlier := filepath.Join(folder, entry.Name())
		if !settledEntry.MatchString(entry.Name()) || format.Read(earlier, &held) != nil {
			continue
		}
		settings := held.settings()
		sameProblem := held.Model == header.Model && held.Risk == header.Measure.Identity()
		if sameProblem && settings.Solver == header.Solver && settings.asks(header.Settings, p) {
			return earlier
		}
	}
	return path
}
