package parserkit

import (
	"runtime"
	"sync"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
)

// parserPool keeps up to a parser a core between calls, for the megabytes of scratch space that each has grown.
// A sync.Pool would hide some from other threads and then drop them, and a batch that must grow a new one takes twice as long.
type parserPool struct {
	mu   sync.Mutex
	idle []*engine.Parser
}

func (p *parserPool) take(model *engine.Model) *engine.Parser {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return engine.NewParser(model)
	}
	parser := p.idle[last]
	p.idle = p.idle[:last]
	return parser
}

// give lets go of a parser that has met a sentence of over a sixth of the most words that it can take.
// Its chart has grown with the square of the length, and from there on outweighs the rest of its memory.
func (p *parserPool) give(parser *engine.Parser, maxWords int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) < runtime.GOMAXPROCS(0) && parser.Longest <= maxWords/6 {
		p.idle = append(p.idle, parser)
	}
}
