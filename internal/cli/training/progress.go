// Package training is what `treeline train` and `treeline adapt` do around the learning itself:
// they show progress, read unlabelled text, and save the grammar.
package training

import (
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/treeline-nlp/treeline/internal/cli/terminal"
	"github.com/treeline-nlp/treeline/parserkit"
)

const (
	barSteps = 1000
	logEvery = 15 * time.Second
)

// Display shows progress: as a bar at a terminal, and as log lines anywhere else.
type Display struct {
	log    *slog.Logger
	bar    *progressbar.ProgressBar
	shown  parserkit.Progress
	showAt time.Time
}

// NewDisplay draws on w if that is a terminal.
func NewDisplay(w io.Writer, log *slog.Logger) *Display {
	d := &Display{log: log}
	if terminal.Is(w) {
		d.bar = progressbar.NewOptions(barSteps, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(16),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionClearOnFinish())
	}
	return d
}

// Show takes each report.
func (d *Display) Show(p parserkit.Progress) {
	left := p.Remaining.Round(time.Second)
	if d.shown.Stage == "" {
		d.log.Info("training starts", "estimated_time", left)
	}
	if p.Stage == d.shown.Stage && (p.Done < 1 || p == d.shown) && time.Now().Before(d.showAt) {
		return
	}
	d.shown = p
	score := d.DevF1()
	if d.bar == nil {
		d.showAt = time.Now().Add(logEvery)
		d.log.Info(p.Stage, "done", fmt.Sprintf("%.0f%%", 100*p.Done), "time_left", left, "dev_f1", score)
		return
	}
	d.showAt = time.Now().Add(time.Second / 4)
	d.bar.Describe(fmt.Sprintf("%s left, dev F1 %s, %s", left, score, p.Stage))
	_ = d.bar.Set(min(int(p.Done*barSteps), barSteps-1)) // A bar that cannot be drawn is no reason to stop.
}

// DevF1 returns the last score that was shown.
func (d *Display) DevF1() string {
	if d.shown.DevF1 == 0 {
		return "none"
	}
	return fmt.Sprintf("%.2f", d.shown.DevF1)
}

// Close clears the bar.
func (d *Display) Close() {
	if d.bar != nil {
		_ = d.bar.Finish()
	}
}
