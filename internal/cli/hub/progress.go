package hub

import (
	"fmt"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/treeline-nlp/treeline/internal/cli/terminal"
)

const (
	logEvery = 15 * time.Second
	// Smaller files come too fast for their progress to be worth showing.
	leastShown = 1 << 20
)

// progress counts the bytes of one file, and shows them as a bar at a terminal and as log lines anywhere else.
type progress struct {
	opts       Options
	file       string
	done, size int64
	bar        *progressbar.ProgressBar
	logAt      time.Time
}

func newProgress(opts Options, file string, size int64) *progress {
	return &progress{opts: opts, file: file, size: size}
}

func (p *progress) add(n int) {
	p.done += int64(n)
	switch {
	case p.size < leastShown:
	case terminal.Is(p.opts.Progress):
		if p.bar == nil {
			p.bar = progressbar.NewOptions64(p.size, progressbar.OptionSetWriter(p.opts.Progress), progressbar.OptionSetWidth(16),
				progressbar.OptionSetDescription(p.file), progressbar.OptionShowBytes(true), progressbar.OptionShowCount(),
				progressbar.OptionThrottle(time.Second/4), progressbar.OptionClearOnFinish())
		}
		_ = p.bar.Set64(p.done) // A bar that cannot be drawn is no reason to stop.
	case time.Now().After(p.logAt):
		p.logAt = time.Now().Add(logEvery)
		p.opts.Log.Info("downloading", "file", p.file, "megabytes", p.size/1e6, "done", fmt.Sprintf("%d%%", 100*p.done/p.size))
	}
}

func (p *progress) close() {
	if p.bar != nil {
		_ = p.bar.Finish()
	}
}
