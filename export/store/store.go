// Package store keeps the runs of a study in a folder, as one Parquet dataset.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riskavi/go-riskavi/export"
	"github.com/riskavi/go-riskavi/export/table"
	"github.com/riskavi/go-riskavi/internal/safefile"
)

// A Folder is the path of a store for package study. It holds a Parquet file for
// each run, and the study's settings in _study.json, which readers of datasets
// ignore. Processes that share a file system may write to it side by side.
type Folder string

const (
	manifestName    = "_study.json"
	manifestVersion = 1
)

type manifest struct {
	Version  int      `json:"riskavi_format_version"`
	Settings []string `json:"settings"`
}

// Claim creates the folder for a study, or checks that it holds that study.
func (f Folder) Claim(settings []string) error {
	if f == "" {
		return errors.New("store: the folder has no name")
	}
	path := filepath.Join(string(f), manifestName)
	// Listing comes first: if another process has saved a run, its manifest is there too.
	entries, _ := os.ReadDir(string(f))
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if i := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return strings.HasSuffix(e.Name(), ".parquet") }); i >= 0 {
			return fmt.Errorf("store: %s holds %s but no %s, so it is not this study's; use another folder", f, entries[i].Name(), manifestName)
		}
		data, _ = json.MarshalIndent(manifest{manifestVersion, settings}, "", "  ")
		if err = safefile.Create(path, append(data, '\n')); errors.Is(err, fs.ErrExist) {
			data, err = os.ReadFile(path)
		}
	}
	if err != nil {
		return fmt.Errorf("store: %w", err)
	}
	var held manifest
	switch err := json.Unmarshal(data, &held); {
	case held.Version > manifestVersion:
		return fmt.Errorf("store: %s has format version %d, and this release reads up to %d; use a newer riskavi", path, held.Version, manifestVersion)
	case err != nil || held.Version < 1:
		return fmt.Errorf("store: %s is damaged", path)
	case !slices.Equal(held.Settings, settings):
		return otherStudyError{f, held.Settings, settings}
	}
	return nil
}

// An otherStudyError says that a folder holds a study with other settings.
type otherStudyError struct {
	folder      Folder
	held, asked []string
}

func (e otherStudyError) Error() string {
	return fmt.Sprintf("store: %s holds a study with other settings; use another folder.\n%s",
		e.folder, difference(e.held, e.asked))
}

// Held returns the folder's settings, which may be the same study's in the words of an earlier release.
func (e otherStudyError) Held() []string { return e.held }

func difference(held, asked []string) string {
	i := 0
	for i < len(held) && i < len(asked) && held[i] == asked[i] {
		i++
	}
	at := func(settings []string) string { return append(slices.Clip(settings), "nothing more")[i] }
	return fmt.Sprintf("  it has    %s\n  you asked %s", at(held), at(asked))
}

func (f Folder) path(run int) string {
	return filepath.Join(string(f), fmt.Sprintf("run-%06d.parquet", run))
}

// Load returns the row of a run, or nil if it has not been saved.
func (f Folder) Load(run int) (*table.Table, error) {
	t, err := export.Read(f.path(run))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("store: %w; remove the file to do that run again", err)
	}
	return t, nil
}

// Save writes the row of a run, whole or not at all.
func (f Folder) Save(run int, row *table.Table) error { return export.Write(f.path(run), row) }
