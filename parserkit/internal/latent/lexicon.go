package latent

import (
	"math"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const (
	// rareCount is the most occurrences of a word that stands in for the unknown ones.
	rareCount = 10
	// longestSuffix is how many of a word's last characters its narrowest pattern holds.
	longestSuffix = 3
	// classBackOff is the number of occurrences that a pattern borrows from the next broader one.
	classBackOff = 8
	// wordBackOff is the number of occurrences that a known word borrows from its pattern.
	wordBackOff = 0.3
)

// Lexicon models words by their characters. A word has ever narrower patterns: any word, its shape,
// and its shape with its last one, two and three characters. A class is a pattern with a tag.
// All grammars over a scheme share one Lexicon.
type Lexicon struct {
	scheme *xbar.Scheme
	// patterns is a trie with "any word" at index 0, and classes holds what hangs off its nodes.
	patterns     map[trieEdge]int32
	firstClass   []int32
	classes      []class
	entryClasses []int32
	tagCounts    []float32
	words        float32
}

// trieEdge leads from a pattern to a narrower one, by a character or by a shape packed into bytes.
type trieEdge struct{ from, by int32 }

type class struct {
	tag           xbar.Symbol
	broader, next int32
	count         float32
}

// Word is a form, looked up.
type Word struct {
	index int32
	// patterns runs from broad to narrow, up to depth.
	patterns [2 + longestSuffix]int32
	depth    int
}

// Known reports whether training saw the word.
func (w Word) Known() bool { return w.index != xbar.None }

// Source says where a grammar finds the values of one word under one tag.
type Source struct{ entry, class int32 }

// NewLexicon learns the patterns of a scheme's rare words.
func NewLexicon(scheme *xbar.Scheme) *Lexicon {
	l := &Lexicon{
		scheme: scheme, patterns: map[trieEdge]int32{}, firstClass: []int32{xbar.None},
		entryClasses: make([]int32, len(scheme.Entries)), tagCounts: make([]float32, len(scheme.Symbols)),
	}
	for i, entry := range scheme.Entries {
		l.tagCounts[entry.Tag] += float32(entry.Count)
		l.words += float32(entry.Count)
		if l.rare(entry.Word) {
			l.entryClasses[i] = l.count(l.walk(scheme.Words[entry.Word].Form, true), entry)
		}
	}
	for i, entry := range scheme.Entries {
		if !l.rare(entry.Word) {
			l.entryClasses[i] = l.narrowestClass(l.walk(scheme.Words[entry.Word].Form, false), entry.Tag)
		}
	}
	return l
}

func (l *Lexicon) rare(word int32) bool { return l.scheme.Words[word].Count <= rareCount }

func (l *Lexicon) walk(form string, grow bool) Word {
	var buffer [8]byte
	var by int32
	for _, kind := range wordform.AppendShape(buffer[:0], form) {
		by = by<<8 | int32(kind)
	}
	w := Word{depth: 1}
	for ; w.depth < len(w.patterns); w.depth++ {
		step := trieEdge{w.patterns[w.depth-1], by}
		pattern, ok := l.patterns[step]
		if !ok {
			if !grow {
				break
			}
			pattern = int32(len(l.firstClass))
			l.patterns[step], l.firstClass = pattern, append(l.firstClass, xbar.None)
		}
		w.patterns[w.depth] = pattern
		last, size := utf8.DecodeLastRuneInString(form)
		by, form = unicode.ToLower(last), form[:len(form)-size]
	}
	return w
}

// count adds an entry to its classes, and returns the narrowest.
func (l *Lexicon) count(w Word, entry xbar.Entry) int32 {
	broader := int32(xbar.None)
	for _, pattern := range w.patterns {
		index := l.class(pattern, entry.Tag)
		if index == xbar.None {
			index = int32(len(l.classes))
			l.classes = append(l.classes, class{tag: entry.Tag, broader: broader, next: l.firstClass[pattern]})
			l.firstClass[pattern] = index
		}
		l.classes[index].count += float32(entry.Count)
		broader = index
	}
	return broader
}

func (l *Lexicon) class(pattern int32, tag xbar.Symbol) int32 {
	index := l.firstClass[pattern]
	for index != xbar.None && l.classes[index].tag != tag {
		index = l.classes[index].next
	}
	return index
}

func (l *Lexicon) narrowestClass(w Word, tag xbar.Symbol) int32 {
	for depth := w.depth - 1; depth >= 0; depth-- {
		if index := l.class(w.patterns[depth], tag); index != xbar.None {
			return index
		}
	}
	return xbar.None
}

// Lookup finds a normalised form.
func (l *Lexicon) Lookup(form string) Word {
	w := l.walk(form, false)
	w.index = l.scheme.Lookup(form)
	return w
}

// Source finds a word under a tag.
func (l *Lexicon) Source(w Word, tag xbar.Symbol) Source {
	if entry := l.scheme.EntryIndex(w.index, tag); entry != xbar.None {
		return Source{entry, xbar.None}
	}
	return Source{xbar.None, l.narrowestClass(w, tag)}
}

// Count returns how often training saw the word.
func (l *Lexicon) Count(w Word) float32 {
	if !w.Known() {
		return 0
	}
	return float32(l.scheme.Words[w.index].Count)
}

// TagCount returns how often training saw the word under the tag.
func (l *Lexicon) TagCount(w Word, tag xbar.Symbol) float32 {
	if entry := l.scheme.EntryIndex(w.index, tag); entry != xbar.None {
		return float32(l.scheme.Entries[entry].Count)
	}
	return 0
}

// TagShare returns P(tag).
func (l *Lexicon) TagShare(tag xbar.Symbol) float32 {
	return max(l.tagCounts[tag], 0.5) / max(l.words, 1)
}

// LogShare returns the logarithm of P(word). An unknown word counts as half an occurrence.
func (l *Lexicon) LogShare(w Word) float64 {
	return math.Log(float64(max(l.Count(w), 0.5) / max(l.words, 1)))
}

// TagDistribution writes P(tag | word) for every symbol.
func (l *Lexicon) TagDistribution(dst []float32, w Word) {
	copy(dst, l.tagCounts)
	kernel.Scale(dst, 1/max(l.words, 1))
	for _, pattern := range w.patterns[:w.depth] {
		kernel.Scale(dst, classBackOff)
		for index := l.firstClass[pattern]; index != xbar.None; index = l.classes[index].next {
			dst[l.classes[index].tag] += l.classes[index].count
		}
		kernel.Scale(dst, 1/sum(dst))
	}
	if w.Known() {
		kernel.Scale(dst, wordBackOff)
		for _, tag := range l.scheme.Tags {
			dst[tag] += l.TagCount(w, tag)
		}
		kernel.Scale(dst, 1/sum(dst))
	}
}
