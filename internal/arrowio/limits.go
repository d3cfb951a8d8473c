package arrowio

import (
	"fmt"

	"github.com/apache/arrow/go/v15/arrow/memory"
)

// The limits on a table in any format, which docs/files.md states.
const (
	MaxBytes   = 16 << 30
	MaxRows    = 200_000_000
	MaxColumns = 16384
)

// maxNesting bounds the depth of a schema, as the Arrow library does for its arrays.
const maxNesting = 64

// A LimitError says that a sound file is past one of the limits.
type LimitError string

func (e LimitError) Error() string { return string(e) }

// The errors for each limit.
const (
	ErrBytes   LimitError = "it is larger than the limit of 16 GB, counted once unpacked"
	ErrRows    LimitError = "it has more than the limit of 200 million rows"
	ErrColumns LimitError = "it has more than the limit of 16,384 columns"
)

// limited refuses a buffer that only a damaged length could ask for.
type limited struct {
	memory.GoAllocator
	most int
}

func limitFor(fileSize int64) *limited {
	return &limited{most: int(min(2<<30-1, 64<<20+1000*fileSize))}
}

func (l *limited) Allocate(size int) []byte {
	if size < 0 || size > l.most {
		panic(fmt.Sprintf("it asks for a buffer of %d bytes", size))
	}
	return l.GoAllocator.Allocate(size)
}

func (l *limited) Reallocate(size int, old []byte) []byte {
	if size <= cap(old) {
		return old[:size]
	}
	grown := l.Allocate(size)
	copy(grown, old)
	return grown
}
