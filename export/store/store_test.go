package store_test

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/riskavi/go-riskavi/export/store"
	"github.com/riskavi/go-riskavi/internal/check"
)

func ExampleFolder() {
	path, _ := os.MkdirTemp("", "riskavi")
	defer func() { _ = os.RemoveAll(path) }()
	folder := store.Folder(path) // study.Run makes these calls
	fmt.Println(folder.Claim([]string{"seeds: 5"}) == nil, folder.Claim([]string{"seeds: 6"}) == nil)
	// Output: true false
}

func TestOneOfSeveralStudiesWinsAFolder(t *testing.T) {
	folder := store.Folder(filepath.Join(t.TempDir(), "new"))
	var group sync.WaitGroup
	var won atomic.Int32
	for i := range 12 {
		group.Go(func() {
			if folder.Claim([]string{fmt.Sprint(i % 3)}) == nil {
				won.Add(1)
			}
		})
	}
	if group.Wait(); won.Load() != 4 {
		t.Errorf("%d claims won, and 4 were alike", won.Load())
	}
}

func TestForeignAndDamagedFolders(t *testing.T) {
	for part, file := range map[string][2]string{
		"not this study's": {"mine.parquet", ""}, "damaged": {"_study.json", "{"}, "newer riskavi": {"_study.json", `{"riskavi_format_version": 2, "settings": 0}`},
	} {
		path := t.TempDir()
		check.OK(os.WriteFile(filepath.Join(path, file[0]), []byte(file[1]), 0o600))
		check.Error(t, store.Folder(path).Claim(nil), part)
	}
	path := t.TempDir()
	check.OK(os.WriteFile(filepath.Join(path, "run-000003.parquet"), []byte("PAR1"), 0o600))
	_, err := store.Folder(path).Load(3)
	check.Error(t, err, "run-000003.parquet", "remove the file")
}
