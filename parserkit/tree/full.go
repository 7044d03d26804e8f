package tree

import (
	"regexp"
	"slices"
	"strings"
)

// Full is a tree with all that its treebank wrote: outer brackets, function tags, indices, X-over-X unaries,
// empty elements and notes. Only the layout is gone; [Reader.Text] has that.
//
// It is held as spans over the words of its clean view, so a position means the same in both. See [Cleaner.CleanFull].
type Full struct {
	// Outer has the labels of the brackets around the tree, outermost first: "" for ( (S ...) ), and none for (S ...).
	Outer []string
	// Words and Tags are as written, and are not escaped again.
	Words, Tags []string
	// Phrases has the other brackets that hold a word, parents first.
	Phrases []Span
	// Empty has what holds no word, from left to right.
	Empty []Empty
}

// Empty is a largest subtree without a word: an empty element with the phrases over it, or a note such as an ID node.
type Empty struct {
	// Text is the subtree as written, on one line, such as (NP-SBJ (-NONE- *T*-1)).
	Text string
	// Position is the number of words before it.
	Position int
	// Parent is an index into Phrases, or else -1 for the innermost outer bracket, -2 for the one around that, and so on.
	Parent int
}

// ParseFull reads exactly one bracketed tree, as [Parse] does, and keeps everything.
func ParseFull(text string) (*Full, error) {
	plain, err := Parse(text)
	if err != nil {
		return nil, err
	}
	r := newStringReader(text)
	r.written = map[*Tree][2]int{}
	top, err := r.readTree()
	if err != nil {
		return nil, err
	}
	s := splitter{Full: &Full{}, reader: r, hasWords: map[*Tree]bool{}}
	s.findWords(top, isHistorical(plain))
	s.add(top, -1, true)
	// The outer brackets were counted from the outside, since their number was not known.
	for i, e := range s.Empty {
		if e.Parent < 0 {
			s.Empty[i].Parent = min(-len(s.Outer)-e.Parent-1, -1)
		}
	}
	return s.Full, nil
}

// splitter takes a tree apart.
type splitter struct {
	*Full
	reader   *Reader
	hasWords map[*Tree]bool
}

func (s splitter) findWords(t *Tree, historical bool) bool {
	if isMetadata(t) {
		return false
	}
	withWords := t.IsLeaf() && !isTrace(t, historical)
	for _, child := range t.Children {
		withWords = s.findWords(child, historical) || withWords
	}
	s.hasWords[t] = withWords
	return withWords
}

// add is told whether t is all of the tree but for outer brackets and notes.
func (s splitter) add(t *Tree, parent int, whole bool) {
	isRoot := !t.IsLeaf() && isRootLabel(t.Label)
	switch {
	case isRoot && whole:
		s.Outer = append(s.Outer, t.Label)
		own, withWords := -len(s.Outer), 0
		for _, child := range t.Children {
			if s.hasWords[child] {
				withWords++
			}
		}
		for _, child := range t.Children {
			s.add(child, own, withWords == 1 && s.hasWords[child])
		}
	case isRoot && t.Label == "":
		for _, child := range t.Children {
			s.add(child, parent, false)
		}
	case !s.hasWords[t]:
		at := s.reader.written[t]
		s.Empty = append(s.Empty, Empty{OneLine(string(s.reader.text[at[0]:at[1]])), len(s.Words), parent})
	case t.IsLeaf():
		s.Words, s.Tags = append(s.Words, t.Word), append(s.Tags, t.Label)
	default:
		own := len(s.Phrases)
		s.Phrases = append(s.Phrases, Span{Label: t.Label, Start: len(s.Words)})
		for _, child := range t.Children {
			s.add(child, own, false)
		}
		s.Phrases[own].End = len(s.Words)
	}
}

// String returns f on one line. The phrases must nest, and each Empty must stand between the children of its parent.
// Parts that no bracket holds together are put under [Root].
func (f *Full) String() string {
	w := fullWriter{Full: f, waiting: map[[2]int][]string{}}
	for _, e := range f.Empty {
		place := [2]int{e.Parent, e.Position}
		w.waiting[place] = append(w.waiting[place], e.Text)
	}
	parts := w.children(-1, Span{End: len(f.Words)})
	if len(f.Outer) == 0 && len(parts) == 1 {
		return parts[0]
	}
	text := bracket(Root, parts)
	for i, label := range slices.Backward(f.Outer) {
		if own := i - len(f.Outer); own < -1 {
			parts = slices.Concat(w.take(own, 0), []string{text}, w.take(own, len(f.Words)))
		}
		text = bracket(label, parts)
	}
	return text
}

type fullWriter struct {
	*Full
	// next is the first phrase that is not yet written, and waiting has the Empty by parent and position.
	next    int
	waiting map[[2]int][]string
}

func (w *fullWriter) take(parent, position int) []string {
	texts := w.waiting[[2]int{parent, position}]
	delete(w.waiting, [2]int{parent, position})
	return texts
}

func (w *fullWriter) children(parent int, s Span) []string {
	parts := w.take(parent, s.Start)
	for at := s.Start; at < s.End; parts = append(parts, w.take(parent, at)...) {
		if own := w.next; own < len(w.Phrases) && w.Phrases[own].Start == at {
			phrase := w.Phrases[own]
			w.next++
			parts, at = append(parts, bracket(phrase.Label, w.children(own, phrase))), phrase.End
			continue
		}
		word := w.Words[at]
		if strings.HasSuffix(word, `\`) {
			word += " " // As in Tree.String.
		}
		parts, at = append(parts, "("+w.Tags[at]+" "+word+")"), at+1
	}
	return parts
}

func bracket(label string, parts []string) string {
	return "(" + label + " " + strings.Join(parts, " ") + ")"
}

// CleanFull returns the clean view of f, which is what [Cleaner.Clean] makes of the same text, and the map back:
// word i of the view is f.Words[i], and phrase i of its [Tree.Spans] comes from f.Phrases[origins[i]].
// Of a unary chain that cleaning makes one phrase, that is the outermost. The view is nil if f has no words.
func (c *Cleaner) CleanFull(f *Full) (clean *Tree, origins []int) {
	t, _ := Parse(f.String()) // What is no tree has no view.
	if clean = c.Clean(t); clean == nil {
		return nil, nil
	}
	spans := clean.Spans()
	for i, p := range f.Phrases {
		if len(spans) > 0 && p.Start == spans[0].Start && p.End == spans[0].End && Category(p.Label) == Category(spans[0].Label) {
			origins, spans = append(origins, i), spans[1:]
		}
	}
	return clean, origins
}

var lineBreak = regexp.MustCompile(`[ \t]*[\n\v\f\r][ \t\n\v\f\r]*`)

// OneLine returns a tree's text with a space for each line break and the indentation around it.
func OneLine(text string) string {
	if !strings.ContainsAny(text, "\n\v\f\r") {
		return text
	}
	return lineBreak.ReplaceAllLiteralString(text, " ")
}
