package parsing

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
)

const spoolMemory = 1 << 20

// spool holds bytes to be read again: the first in memory, and the rest in a temporary file.
type spool struct {
	memory []byte
	file   *os.File
}

func (s *spool) Write(p []byte) (int, error) {
	if s.file == nil && len(s.memory)+len(p) <= spoolMemory {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.file == nil {
		file, err := os.CreateTemp("", "treeline-*")
		if err != nil {
			return 0, fmt.Errorf("a long input needs a temporary file for this format: %w", err)
		}
		// Where an open file can be removed, not even a kill leaves it behind.
		_ = os.Remove(file.Name())
		s.file = file
	}
	return s.file.Write(p)
}

func (s *spool) reader() io.Reader {
	if s.file == nil {
		return bytes.NewReader(s.memory)
	}
	return io.MultiReader(bytes.NewReader(s.memory), io.NewSectionReader(s.file, 0, math.MaxInt64))
}

func (s *spool) close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
}
