// Package sealed keeps JSON in files that carry a format, a version and a checksum.
package sealed

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/riskavi/go-riskavi/internal/safefile"
)

// A Format is a kind of file, and the version of it that this code writes.
type Format struct {
	Name    string
	Version int
}

type envelope struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	SHA256  string          `json:"sha256"`
	Content json.RawMessage `json:"content"`
}

func checksum(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// Encode returns the bytes of a file.
func (f Format) Encode(content any) ([]byte, error) {
	data, err := json.Marshal(content)
	if err == nil {
		data, err = json.Marshal(envelope{f.Name, f.Version, checksum(data), data})
	}
	return append(data, '\n'), err
}

// Write writes a file whole or not at all.
func (f Format) Write(path string, content any) error {
	data, err := f.Encode(content)
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return safefile.Bytes(path, data)
}

// Read fills content from a file. Its errors leave naming the file to the caller.
func (f Format) Read(path string, content any) error {
	if info, err := os.Stat(path); err != nil {
		return err
	} else if !info.Mode().IsRegular() || info.Size() > 2<<30 {
		return errors.New("it is not a regular file of at most 2 GB")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var e envelope
	switch err := json.Unmarshal(data, &e); {
	case e.Format == f.Name && e.Version > f.Version:
		return fmt.Errorf("it has format version %d, and this release reads up to %d; use a newer riskavi", e.Version, f.Version)
	case err != nil:
		return fmt.Errorf("it is damaged, or is not a %s: %w", f.Name, err)
	case e.Format != f.Name || e.Version < 1:
		return fmt.Errorf("it is damaged, or is not a %s", f.Name)
	case e.SHA256 != checksum(e.Content):
		return errors.New("it is damaged: its checksum does not match")
	}
	if err := json.Unmarshal(e.Content, content); err != nil {
		return fmt.Errorf("it is damaged: %w", err)
	}
	return nil
}
