// Package terminal tells a person's terminal from a file or a pipe.
package terminal

import (
	"os"

	"golang.org/x/term"
)

// Is reports whether the stream is a terminal. It takes any, because readers and writers share no method.
func Is(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
