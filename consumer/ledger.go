package consumer

import "sync"

// ledger knows, for one partition, which offset is safe to commit: the first whose work is not done.
// Work may finish in any order.
type ledger struct {
	mu sync.Mutex
	// open lists the records from the first unfinished one on, in the order of delivery.
	open []*entry
	// safe is the offset to commit, or negative while it is not known. end is where the partition ends.
	safe, end int64
}

type entry struct {
	// next is the offset to commit once this record and all before it are done.
	next int64
	done bool
}

func (l *ledger) add(offset int64) *entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	e := &entry{next: offset + 1}
	l.open = append(l.open, e)
	return e
}

func (l *ledger) finish(e *entry) {
	l.mu.Lock()
	defer l.mu.Unlock()
	e.done = true
	for len(l.open) > 0 && l.open[0].done {
		l.safe = l.open[0].next
		l.open[0] = nil
		l.open = l.open[1:]
	}
}

// pass takes in the offsets up to next that hold no record, such as transaction markers.
func (l *ledger) pass(next, end int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.end = end
	if len(l.open) == 0 {
		l.safe = next
	} else {
		l.open[len(l.open)-1].next = next
	}
}

// state returns the offset to commit, how many offsets follow it, and whether all delivered records are done.
func (l *ledger) state() (safe, lag int64, settled bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.safe >= 0 {
		lag = max(l.end-l.safe, 0)
	}
	return l.safe, lag, len(l.open) == 0
}
