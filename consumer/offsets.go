package consumer

import "sync"

// offsetTracker knows, for one partition, which offset is safe to commit: the first whose work is not done.
// Work may finish in any order.
type offsetTracker struct {
	mu sync.Mutex
	// pending lists the records from the first unfinished one on, in the order of delivery.
	pending []*delivery
	// committable is the offset to commit, or negative while it is not known. end is where the partition ends.
	committable, end int64
}

type delivery struct {
	// next is the offset to commit once this record and all before it are done.
	next int64
	done bool
}

func (t *offsetTracker) add(offset int64) *delivery {
	t.mu.Lock()
	defer t.mu.Unlock()
	d := &delivery{next: offset + 1}
	t.pending = append(t.pending, d)
	return d
}

func (t *offsetTracker) finish(d *delivery) {
	t.mu.Lock()
	defer t.mu.Unlock()
	d.done = true
	for len(t.pending) > 0 && t.pending[0].done {
		t.committable = t.pending[0].next
		t.pending[0] = nil
		t.pending = t.pending[1:]
	}
}

// skipTo takes in the offsets up to next that hold no record, such as transaction markers.
func (t *offsetTracker) skipTo(next, end int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.end = end
	if len(t.pending) == 0 {
		t.committable = next
	} else {
		t.pending[len(t.pending)-1].next = next
	}
}

// state returns the offset to commit, how many offsets follow it, and whether all delivered records are done.
func (t *offsetTracker) state() (committable, lag int64, allDone bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.committable >= 0 {
		lag = max(t.end-t.committable, 0)
	}
	return t.committable, lag, len(t.pending) == 0
}
