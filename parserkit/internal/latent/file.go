package latent

import (
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// leastCount is the smallest count that is stored. Nearly all are smaller, and none of those matters.
const leastCount = 1e-3

// maxValues bounds the memory that a file can make its reader allocate for one grammar.
const maxValues = 1 << 27

// Stored is a model in the compact form of a grammar file. A parser inflates only those that it needs.
type Stored struct {
	*Layout
	Hierarchy []Mapping
	counts    []byte
}

// Store drops the model's negligible counts and rounds the rest.
func (m Model) Store() Stored {
	var w wire.Writer
	m.Counts.eachRow(func(offset, length int) {
		// Each count comes with its distance from the one before; a distance of zero ends the row.
		previous := -1
		for i, count := range m.Counts.values[offset:][:length] {
			if count >= leastCount {
				w.Int(i - previous)
				w.ShortFloat(count)
				previous = i
			}
		}
		w.Int(0)
	})
	return Stored{m.Counts.Layout, m.Hierarchy, w.Bytes}
}

// eachRow visits the rows in stored order, without padding, which is no part of the format.
func (l *Layout) eachRow(visit func(offset, length int)) {
	for _, shape := range l.rules {
		for a := range shape.Parent {
			visit(shape.offset+a*shape.stride, shape.Left*shape.Right)
		}
	}
	visit(l.ruleSize, l.entries[len(l.entries)-1])
}

func (l *Layout) eachStoredCount(r *wire.Reader, visit func(index int, count float32)) {
	l.eachRow(func(offset, length int) {
		for i := -1; ; {
			distance := r.Below(length - i)
			if distance == 0 {
				return
			}
			i += distance
			visit(offset+i, r.ShortFloat())
		}
	})
}

// Inflate returns a new copy of the model.
func (s Stored) Inflate() Model {
	counts := s.newTable()
	s.eachStoredCount(wire.NewReader(s.counts), func(index int, count float32) { counts.values[index] = count })
	return Model{counts, s.Hierarchy}
}

// Encode writes the model.
func (s Stored) Encode(w *wire.Writer) {
	w.Int(len(s.Hierarchy))
	for _, mapping := range s.Hierarchy {
		for _, parents := range mapping {
			w.Text(string(parents))
		}
	}
	w.Bytes = append(w.Bytes, s.counts...)
}

func (s Stored) String() string {
	return fmt.Sprintf("%d subcategories, split-merge cycles: %d", s.Subcategories(), len(s.Hierarchy))
}

// Decode reads the rest of r as a model over the scheme. The result is only usable if r has no error.
// It points into r's data.
func Decode(r *wire.Reader, scheme *xbar.Scheme) Stored {
	s, sizes := Stored{Hierarchy: make([]Mapping, r.Below(MaxCycles+1))}, slices.Repeat([]int{1}, len(scheme.Symbols))
	for level := range s.Hierarchy {
		for symbol, size := range sizes {
			parents := r.Raw(r.Count())
			if !refines(parents, size) || len(parents) > MaxSize || symbol == int(xbar.Root) && len(parents) > 1 {
				r.Fail("the split hierarchy is not sound")
				return s
			}
			s.Hierarchy[level], sizes[symbol] = append(s.Hierarchy[level], parents), len(parents)
		}
	}
	if s.Layout = newLayout(scheme, sizes); s.ruleSize+s.entries[len(s.entries)-1] > maxValues {
		r.Fail("the grammar is too large")
		return s
	}
	s.counts = r.Raw(r.Left())
	counts := wire.NewReader(s.counts)
	if s.eachStoredCount(counts, func(int, float32) {}); counts.Err() != nil || counts.Left() > 0 {
		r.Fail("the counts do not fit the rules")
	}
	return s
}

// refines reports whether parents names each of size subcategories once or twice, in order.
func refines(parents []uint8, size int) bool {
	for a := range size {
		if len(parents) == 0 || int(parents[0]) != a {
			return false
		}
		if parents = parents[1:]; len(parents) > 0 && int(parents[0]) == a {
			parents = parents[1:]
		}
	}
	return len(parents) == 0
}

// SymbolCounts returns how often each symbol occurred in training.
func (s Stored) SymbolCounts() []float64 {
	counts, rule := make([]float64, len(s.Sizes)), 0
	s.eachStoredCount(wire.NewReader(s.counts), func(index int, count float32) {
		for rule+1 < len(s.rules) && s.rules[rule+1].offset <= index {
			rule++
		}
		if index < s.ruleSize {
			counts[s.Scheme.Rules[rule].Parent] += float64(count)
		}
	})
	for _, entry := range s.Scheme.Entries {
		counts[entry.Tag] += float64(entry.Count)
	}
	return counts
}
