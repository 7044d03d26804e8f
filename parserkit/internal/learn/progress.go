package learn

import (
	"math"
	"runtime"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
)

// Progress is a report on training.
type Progress struct {
	Stage     string
	Done      float64
	Remaining time.Duration
	DevF1     float64
}

// Work is counted in multiplications at the full speed of the matrix kernel, or the time that they would take.
func roundWork(cycle, words int) float64 {
	const perWord, perWordInFirstCycle = 35e3, 1000
	return float64(words) * (perWord + perWordInFirstCycle*math.Pow(4, float64(min(cycle, 6)-1)))
}

func cyclesWork(cycles, words int) float64 {
	work := 0.0
	for cycle := 1; cycle <= cycles; cycle++ {
		work += float64(latent.CycleRounds()) * roundWork(cycle, words)
	}
	return work
}

func fitWork(words int, spanModel bool) float64 {
	const perWord, perWordOfWholeChart = 6e7, 3e8
	if spanModel {
		return float64(words) * perWord
	}
	return float64(words) * perWordOfWholeChart
}

// meter turns work into reports.
type meter struct {
	report func(Progress)
	stage  string
	// held keeps the stage's name through the stages within it.
	held        bool
	devF1       float64
	done, total float64
	started     time.Time
	// speed is the work a second that a short trial promised.
	speed float64
}

func newMeter(report func(Progress), total float64, workers int) *meter {
	m := &meter{report: report, total: total}
	if report != nil {
		m.speed = trialSpeed() * float64(min(workers, runtime.GOMAXPROCS(0), spanmodel.MaxWorkers))
	}
	m.started = time.Now()
	return m
}

func trialSpeed() float64 {
	// The trial's matrices stay in the cache, and its quickest run is the one that counts.
	const size, trials, sustained = 192, 5, 0.72
	a, c, b := kernel.NewMatrix(size, size), kernel.NewMatrix(size, size), kernel.Packed{}
	b.Pack(a)
	quickest := time.Hour
	for range trials {
		started := time.Now()
		kernel.MulAdd(c, a, &b)
		quickest = min(quickest, max(time.Since(started), 50*time.Microsecond))
	}
	return sustained * size * size * size / quickest.Seconds()
}

func (m *meter) begin(stage string) {
	if !m.held {
		m.stage = stage
	}
	m.advance(0)
}

// hold begins the last stage.
func (m *meter) hold(stage string) {
	m.begin(stage)
	m.held = true
}

func (m *meter) advance(work float64) {
	if m.done += work; m.report == nil {
		return
	}
	// The trial counts as a few seconds of experience, so the real pace soon outweighs it.
	const trialSeconds = 3
	speed := (m.done + trialSeconds*m.speed) / (time.Since(m.started).Seconds() + trialSeconds)
	remaining := time.Duration(max(m.total-m.done, 0) / speed * float64(time.Second))
	m.report(Progress{Stage: m.stage, Done: min(m.done/m.total, 1), Remaining: remaining, DevF1: m.devF1})
}

func (m *meter) end() {
	m.done = m.total
	m.advance(0)
}

// skip takes work that turned out needless off the total.
func (m *meter) skip(work float64) { m.total -= work }
