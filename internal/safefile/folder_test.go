package safefile

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/riskavi/go-riskavi/internal/check"
)

func contents(folder string) map[string]string {
	files := map[string]string{}
	for _, name := range check.Must(filesUnder(folder)) {
		files[name] = string(check.Must(os.ReadFile(filepath.Join(folder, name))))
	}
	return files
}

// writing writes the same text to each of some files, and then returns an error.
func writing(text string, err error, names ...string) func(string) error {
	return func(scratch string) error {
		for _, name := range names {
			check.OK(Bytes(filepath.Join(scratch, name), []byte(text)))
		}
		return err
	}
}

func none(string) bool { return false }

func TestAFolderChangesWholeOrNotAtAll(t *testing.T) {
	folder := t.TempDir()
	check.OK(Folder(folder, writing("first", nil, "a", "b", "sub/c"), none))
	check.OK(Folder(folder, writing("second", nil, "a", "b", "sub/c"), none))
	check.OK(os.WriteFile(filepath.Join(folder, "b"), []byte("edited"), 0o600))
	check.OK(os.WriteFile(filepath.Join(folder, "own"), []byte("mine"), 0o600))
	check.OK(os.Symlink("a", filepath.Join(folder, "link")))
	before := contents(folder)
	if before["a"] != "second" || before["sub/c"] != "second" {
		t.Fatalf("the folder holds %q", before)
	}

	for message, fill := range map[string]func(string) error{
		"the disk is full": writing("third", errors.New("the disk is full"), "a"),
		"since: b, own.":   writing("third", nil, "a", "b", "own"),
		"since: link, sub": writing("third", nil, "a", "link", "sub"),
		"not a directory":  writing("third", nil, "a", "new", "own/d"), // this fails among the moves
	} {
		check.Error(t, Folder(folder, fill, func(string) bool { return true }), message)
		if after := contents(folder); !maps.Equal(after, before) {
			t.Errorf("after %q the folder holds %q", message, after)
		}
	}
}
