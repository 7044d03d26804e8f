package worker

import (
	"math"
	"sync"
	"time"
)

const (
	// paceMemory is about how much of the latest parsing the pace is measured on.
	paceMemory = 2 * time.Second
	// firstPace is the words a second that a core is taken to parse until it has shown more: those of a large encoder.
	firstPace = 1000
)

// pace measures how fast the plugin parses while it has work. That differs a hundredfold between grammars and efforts.
type pace struct {
	mu    sync.Mutex
	calls int
	// since is when the time that is not counted yet began.
	since          time.Time
	words, seconds float64
}

func newPace(cores int) *pace {
	const weight = 0.05 // In seconds: the first answers outweigh it.
	return &pace{words: weight * firstPace * float64(cores), seconds: weight}
}

func (p *pace) begin(now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.calls++; p.calls == 1 {
		p.since = now
	}
}

func (p *pace) end(now time.Time, words int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	elapsed := max(now.Sub(p.since), 0).Seconds()
	kept := math.Exp(-elapsed / paceMemory.Seconds())
	p.calls, p.since = p.calls-1, now
	p.words, p.seconds = kept*p.words+float64(words), kept*p.seconds+elapsed
}

// wordsPerSecond is that of all cores together, and at least one.
func (p *pace) wordsPerSecond() float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return max(p.words/p.seconds, 1)
}
