package safefile

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// recordName is the file in which [Folder] lists what it wrote.
const recordName = ".riskavi-files.json"

// A record has, for the name of each file, the digests of the contents that Folder may replace.
type record map[string][]string

// Folder puts in a folder all the files that fill writes under a scratch folder, or else none of them. It
// replaces only files that an earlier call wrote and nobody has changed since. If any other is in the way, it
// names that file and writes nothing.
//
// In a folder that no call has written to, adopt says which files may be replaced all the same.
func Folder(folder string, fill func(scratch string) error, adopt func(name string) bool) error {
	// The scratch folder is inside the other, so that both are on one file system.
	scratch := filepath.Join(folder, "."+rand.Text()+".partial")
	fresh := filepath.Join(scratch, "new")
	if err := os.MkdirAll(fresh, 0o777); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	if err := fill(fresh); err != nil {
		return fmt.Errorf("nothing in %s was changed: %w", folder, err)
	}
	names, err := filesUnder(fresh)
	if err != nil {
		return err
	}

	written, err := readRecord(folder)
	if err != nil {
		return err
	}
	if err := written.admit(folder, fresh, names, adopt); err != nil {
		return err
	}
	data, _ := json.Marshal(written) // it holds only text
	if err := Bytes(filepath.Join(fresh, recordName), data); err != nil {
		return fmt.Errorf("nothing in %s was changed: %w", folder, err)
	}

	// The record goes first, and has the old contents too, so that a run that is killed can be repeated.
	return moveAll(append([]string{recordName}, names...), fresh, folder, filepath.Join(scratch, "old"))
}

func filesUnder(folder string) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	})
	return names, err
}

func readRecord(folder string) (record, error) {
	path, written := filepath.Join(folder, recordName), record{}
	data, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return written, nil
	case err != nil:
		return nil, err
	case json.Unmarshal(data, &written) != nil || written == nil:
		return nil, fmt.Errorf("%s is damaged, so it cannot say which files to replace; use another folder", path)
	}
	return written, nil
}

// admit checks that the fresh files may take their places in the folder, and adds them to the record.
func (r record) admit(folder, fresh string, names []string, adopt func(name string) bool) error {
	unrecorded := len(r) == 0
	var others []string
	for _, name := range names {
		path, wanted := filepath.Join(folder, name), digest(filepath.Join(fresh, name))
		if _, err := os.Lstat(path); err != nil {
			r[name] = []string{wanted}
			continue
		}

		held := digest(path)
		if held == "" || held != wanted && !slices.Contains(r[name], held) && (!unrecorded || !adopt(name)) {
			others = append(others, name)
		}
		r[name] = []string{held, wanted}
	}

	if others != nil {
		return fmt.Errorf("that would replace files in %s that riskavi did not write, or that have changed since: %s. "+
			"Nothing was written; move them, or use another folder", folder, strings.Join(others, ", "))
	}
	return nil
}

// digest stands for the contents of a regular file. It is empty for a link, a folder or what cannot be read.
func digest(path string) string {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%x", sha256.Sum256(data))
}

// moveAll moves files from one folder to another, and those that they replace aside. If a move fails, it takes
// back the moves before it.
func moveAll(names []string, from, to, aside string) error {
	var moves [][2]string
	for _, name := range names {
		source, target := filepath.Join(from, name), filepath.Join(to, name)
		if old, err := os.Lstat(target); err == nil {
			_ = os.Chmod(source, old.Mode().Perm()) // not every file system has modes
			moves = append(moves, [2]string{target, filepath.Join(aside, name)})
		}
		moves = append(moves, [2]string{source, target})
	}

	for done, move := range moves {
		err := os.MkdirAll(filepath.Dir(move[1]), 0o777)
		if err == nil {
			err = os.Rename(move[0], move[1])
		}
		if err == nil {
			continue
		}
		for _, made := range slices.Backward(moves[:done]) {
			err = errors.Join(err, os.Rename(made[1], made[0]))
		}
		return fmt.Errorf("writing to %s: %w", to, err)
	}
	return nil
}
