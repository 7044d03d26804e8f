package parsing

import (
	"io"
	"time"
)

// idleTimeout is how long a pipe may be silent before its writer is taken to be waiting for an answer.
const idleTimeout = 100 * time.Millisecond

// readAhead reads on a goroutine of its own, and so can tell whether a read would wait.
type readAhead struct {
	blocks  chan block
	stopped chan struct{}
	current block
	silent  bool
}

type block struct {
	data []byte
	err  error
}

func newReadAhead(r io.Reader) *readAhead {
	p := &readAhead{blocks: make(chan block, 1), stopped: make(chan struct{})}
	go func() {
		for {
			data := make([]byte, 4096)
			n, err := r.Read(data)
			select {
			case p.blocks <- block{data[:n], err}:
			case <-p.stopped:
				return
			}
			if err != nil {
				return
			}
		}
	}()
	return p
}

func (p *readAhead) stop() { close(p.stopped) }

func (p *readAhead) isEmpty() bool { return len(p.current.data) == 0 && p.current.err == nil }

func (p *readAhead) Read(into []byte) (int, error) {
	if p.isEmpty() {
		p.current, p.silent = <-p.blocks, false
	}
	n := copy(into, p.current.data)
	if p.current.data = p.current.data[n:]; n > 0 {
		return n, nil
	}
	return 0, p.current.err
}

// idle waits for its answer only once in each silence.
func (p *readAhead) idle() bool {
	if p.isEmpty() && !p.silent {
		select {
		case p.current = <-p.blocks:
		case <-time.After(idleTimeout):
			p.silent = true
		}
	}
	return p.silent
}
