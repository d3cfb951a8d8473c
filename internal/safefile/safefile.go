// Package safefile writes files that appear whole or not at all.
package safefile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write puts what fill writes at path, replacing any file there. It creates
// missing folders. If anything fails, the old file is as it was. A process that
// is killed can leave a hidden file whose name ends in ".partial".
func Write(path string, fill func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("writing %s: it is not a regular file", path)
	}
	return write(path, fill, os.Rename)
}

// Bytes is Write for data that is already in memory.
func Bytes(path string, data []byte) error { return Write(path, from(data)) }

// Create is Bytes, except that an existing file stays: of several processes that
// race, one wins, and the others get an error that matches [fs.ErrExist].
func Create(path string, data []byte) error {
	return write(path, from(data), func(temporary, path string) error {
		err := os.Link(temporary, path)
		if err == nil || errors.Is(err, fs.ErrExist) {
			return err
		}
		// This file system has no hard links, which leaves a brief race.
		if _, err := os.Lstat(path); err == nil {
			return fs.ErrExist
		}
		return os.Rename(temporary, path)
	})
}

func from(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

func write(path string, fill func(io.Writer) error, publish func(from, to string) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("writing %s: %w", path, err)
		}
	}()
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(dir, "."+rand.Text()+".partial"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()
	if old, err := os.Stat(path); err == nil {
		_ = file.Chmod(old.Mode().Perm()) // not every file system has modes
	}
	buffer := bufio.NewWriterSize(file, 1<<16)
	for _, step := range []func() error{
		func() error { return fill(buffer) }, buffer.Flush, file.Sync, file.Close,
		func() error { return publish(file.Name(), path) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	if folder, err := os.Open(dir); err == nil {
		_, _ = folder.Sync(), folder.Close() // not every system can sync a folder
	}
	return nil
}
