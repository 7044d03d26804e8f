package plugin

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"
)

// output sends what a plugin prints to the log, a line at a time, and remembers the line that best explains a crash.
type output struct {
	log *slog.Logger

	mu      sync.Mutex
	partial []byte
	last    string
	// inTrace is set by a Go panic, which gives its cause first and then a long trace.
	inTrace bool
}

func (o *output) Write(data []byte) (int, error) {
	const longestLine = 4096
	o.mu.Lock()
	defer o.mu.Unlock()
	for piece := range bytes.Lines(data) {
		o.partial = append(o.partial, piece...)
		if piece[len(piece)-1] == '\n' || len(o.partial) >= longestLine {
			o.flush()
		}
	}
	return len(data), nil
}

func (o *output) flush() {
	line := strings.TrimSpace(string(o.partial))
	o.partial = o.partial[:0]
	if line == "" {
		return
	}
	o.log.Info("plugin output", "line", line)
	if !o.inTrace {
		o.last = line
		o.inTrace = strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ")
	}
}

func (o *output) lastLine() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.flush()
	return o.last
}
