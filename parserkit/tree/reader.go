package tree

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxDepth     = 10_000
	maxWordBytes = 1 << 20
	maxTreeBytes = 16 << 20
	maxNodes     = 1 << 20
)

// ErrEmpty stands for a pair of brackets with no word in it, such as the (()) that parsers write when they fail.
var ErrEmpty = errors.New("the tree is empty")

// SyntaxError is a fault in the text of a treebank.
type SyntaxError struct {
	// Line is counted from 1.
	Line   int
	Reason string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Reason) }

// Parse reads exactly one bracketed tree, in the manner of [Reader].
func Parse(text string) (*Tree, error) {
	r := newStringReader(text)
	t, err := r.Read()
	if errors.Is(err, io.EOF) {
		return nil, errors.New("no bracketed tree")
	}
	if err != nil {
		return nil, err
	}
	switch _, err = r.Read(); {
	case err == nil, errors.Is(err, ErrEmpty):
		return nil, errorAt(r.Line(), "more than one tree")
	case !errors.Is(err, io.EOF):
		return nil, err
	case r.SkippedLines() > 0:
		return nil, errors.New("there is text outside the tree's brackets")
	}
	return t, nil
}

// Reader reads bracketed trees from UTF-8 text, in any layout, passing over headers and comments between them.
//
// Every tree comes under [Root], whether its outer bracket says ROOT, TOP or nothing, or is missing.
// Traces and labels are as written: see [Cleaner] for less, and [Full] for more.
// Only ASCII spaces part words, and a backslash escapes nothing.
// A word may have 1 MiB, and a tree 16 MiB, a million nodes and 10,000 levels.
type Reader struct {
	scanner
	err          error
	trees        int
	skippedLines int
	current      treeState
	// written, if it is not nil, gets where each node starts and ends in the text. Empty notes are then nodes too.
	written map[*Tree][2]int
}

// treeState is what is known of the tree that is being read.
type treeState struct {
	line, offset int
	nodes        int
	topLabel     string
	unindented   bool
	// inNote is true inside a metadata node, whose free text need not be tagged words.
	inNote bool
}

// NewReader returns a Reader that reads from r.
func NewReader(r io.Reader) *Reader {
	return &Reader{scanner: scanner{in: bufio.NewReader(r), line: 1, lineStart: true}}
}

// newStringReader spares a short text the buffer of a file.
func newStringReader(text string) *Reader {
	in := bufio.NewReaderSize(strings.NewReader(text), min(len(text), 4096))
	return &Reader{scanner: scanner{in: in, text: make([]byte, 0, in.Size()), line: 1, lineStart: true}}
}

// SetLine gives the number of the next line to be read, for input that starts in the middle of a file.
func (r *Reader) SetLine(line int) { r.line = line }

// Text returns the last tree exactly as it was written, from its first bracket to its last.
func (r *Reader) Text() string { return string(r.text) }

// Line returns the line, counted from 1, on which the last tree began.
func (r *Reader) Line() int { return r.current.line }

// SkippedLines returns how many lines so far were passed over as neither a tree nor a marked comment.
func (r *Reader) SkippedLines() int { return r.skippedLines }

// Read returns the next tree, or io.EOF after the last. Reading can go on after [ErrEmpty].
// Any other error is final, and is a [SyntaxError] if the text is at fault.
func (r *Reader) Read() (*Tree, error) {
	if r.err != nil {
		return nil, r.err
	}
	t, err := r.readTree()
	if failure := r.failure(); failure != nil && err != nil {
		err = failure
	}
	if r.err = err; err != nil {
		return nil, err
	}
	if t == nil {
		return nil, ErrEmpty
	}
	return underRoot(t), nil
}

func (r *Reader) readTree() (*Tree, error) {
	if err := r.skipToTree(); err != nil {
		return nil, err
	}
	r.trees++
	r.current = treeState{line: r.line, offset: r.offset}
	r.text, r.inTree = r.text[:0], true
	t, err := r.readNode(0, true)
	switch r.inTree = false; {
	case err != nil:
		return nil, err
	case len(r.text) > maxTreeBytes:
		return nil, r.tooLong()
	case r.peek() == ')':
		return nil, r.extraClose()
	}
	return t, nil
}

// readNode reads from an opening bracket to its partner, and returns nil for empty outer brackets.
// outer says that nothing but outer brackets has come before.
func (r *Reader) readNode(depth int, outer bool) (*Tree, error) {
	line, lineStart, start := r.line, r.lineStart, len(r.text)
	r.skip()
	r.skipSpace()
	label, err := r.readAtom()
	if err != nil {
		return nil, err
	}
	t := &Tree{Label: strings.TrimFunc(label, unicode.IsSpace)}
	if err := r.checkOpening(t.Label, depth, outer, lineStart); err != nil {
		return nil, err
	}
	outer = outer && isRootLabel(t.Label)
	wasInNote := r.current.inNote
	inNote := wasInNote || isNoteLabel(t.Label)
	r.current.inNote = inNote
	if err := r.readContents(t, depth, outer); err != nil {
		return nil, err
	}
	r.current.inNote = wasInNote
	if r.written != nil {
		r.written[t] = [2]int{start, len(r.text)}
	}
	switch {
	case t.Word != "" && outer:
		return nil, untagged(line, t.Word)
	case t.Word != "" || len(t.Children) > 0 || inNote && r.written != nil:
		return t, nil
	case outer || inNote:
		return nil, nil
	}
	return nil, errorAt(line, "(%.40s) is a tag with no word, or a word with no tag: every word needs a tag", t.Label)
}

func (r *Reader) checkOpening(label string, depth int, outer, lineStart bool) error {
	tree := &r.current
	tree.nodes++
	switch {
	case depth == 0:
		tree.topLabel = label
	case depth >= maxDepth:
		return errorAt(tree.line, "the tree is nested deeper than the limit of %d levels", maxDepth)
	case tree.nodes > maxNodes:
		return errorAt(tree.line, "the tree has more than the limit of %d nodes", maxNodes)
	case outer:
		tree.unindented = tree.unindented || lineStart
	case lineStart && (isRootLabel(label) || label == tree.topLabel && !tree.unindented):
		return errorAt(tree.line, "the tree is not closed when the next begins on line %d: a ) is missing", r.line)
	case label == "":
		return errorAt(tree.line, "the tree has a bracket with no label on line %d: a label or a ) is missing, "+
			"or the word ( is not written as -LRB-", r.line)
	case lineStart:
		tree.unindented = true
	}
	return nil
}

func (r *Reader) readContents(t *Tree, depth int, outer bool) error {
	for {
		switch r.skipSpace() {
		case endOfInput:
			return errorAt(r.current.line, "the tree is not closed when the input ends: a ) is missing")
		case ')':
			r.skip()
			return nil
		case '(':
			if !isBlank(t.Word) && !r.current.inNote {
				return untagged(r.line, t.Word)
			}
			child, err := r.readNode(depth+1, outer && len(t.Children) == 0)
			if err != nil {
				return err
			}
			if child != nil {
				t.Word, t.Children = "", append(t.Children, child)
			}
		default:
			if err := r.readWord(t); err != nil {
				return err
			}
		}
	}
}

func (r *Reader) readWord(t *Tree) error {
	word, err := r.readAtom()
	switch {
	case err != nil:
		return err
	case t.IsLeaf() && isBlank(t.Word):
		t.Word = word
	case !isBlank(word) && !r.current.inNote:
		return untagged(r.line, word)
	}
	return nil
}

func (r *Reader) readAtom() (string, error) {
	atom := r.until(endsAtom)
	switch {
	case len(atom) > maxWordBytes:
		return "", errorAt(r.line, "a word is longer than the limit of %d MiB", maxWordBytes>>20)
	case r.offset-r.current.offset > maxTreeBytes:
		return "", r.tooLong()
	case !utf8.Valid(atom):
		return "", errorAt(r.line, "the text is not valid UTF-8")
	}
	return string(atom), nil
}

func (r *Reader) tooLong() error {
	return errorAt(r.current.line, "the tree is longer than the limit of %d MiB", maxTreeBytes>>20)
}

func (r *Reader) extraClose() error {
	if r.trees == 0 || r.current.line == r.line {
		return errorAt(r.line, "there is a ) too many")
	}
	return errorAt(r.line, "there is a ) too many, in or before the tree that begins on line %d", r.current.line)
}

func untagged(line int, word string) error {
	return errorAt(line, "%.40q has no tag of its own: every word needs a tag, as in (NN dog)", word)
}

// The arguments are those of fmt.Sprintf.
func errorAt(line int, format string, args ...any) error {
	return &SyntaxError{line, fmt.Sprintf(format, args...)}
}

func isBlank(s string) bool { return strings.TrimSpace(s) == "" }

func isRootLabel(label string) bool {
	return label == "" || label == Root || label == "TOP" || label == "S1" || label == "VROOT"
}

// underRoot replaces t's outer brackets, however many, by one that says Root.
func underRoot(t *Tree) *Tree {
	children := []*Tree{t}
	for len(children) > 0 && !children[0].IsLeaf() && isRootLabel(children[0].Label) {
		children = append(append([]*Tree(nil), children[0].Children...), children[1:]...)
	}
	return &Tree{Label: Root, Children: children}
}
