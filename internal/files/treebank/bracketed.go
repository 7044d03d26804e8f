package treebank

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// hopelessFaults is how many malformed trees are looked for in a file that has no more sound ones than that.
const hopelessFaults = 1000

var (
	outerBracket = regexp.MustCompile(`\(\s*(\(|(ROOT|TOP|S1|VROOT)\b)`)
	startsOuter  = regexp.MustCompile(`^\(\s*($|[()]|(ROOT|TOP|S1|VROOT)\b)`)
	// The German tag $( is often left unescaped, and so is its word.
	escapeGermanTag = strings.NewReplacer(
		"($( ()", "($-LRB- -LRB-)", "($( ))", "($-LRB- -RRB-)", "($( ", "($-LRB- ", "($(:", "($-LRB-:", "($(##", "($-LRB-##").Replace
)

// bracketed is the Penn Treebank's format, in any notation.
type bracketed struct{}

func (bracketed) name() string           { return "bracketed trees" }
func (bracketed) recognises(string) bool { return true }

func (bracketed) read(text string, f *file) error {
	if strings.Contains(text, "($(") {
		text = escapeGermanTag(text)
	}
	for _, n := range notations {
		if n.rewriteText != nil && f.takes(n, func() bool { return n.showsInText(text) }) {
			text = n.rewriteText(text)
		}
	}
	if err := readBrackets(text, f); err != nil {
		return err
	}
	for _, n := range notations {
		if n.rewriteTrees != nil && f.takes(n, func() bool { return n.showsInTrees != nil && n.showsInTrees(f.sample()) }) {
			n.rewriteTrees(f)
		}
	}
	return nil
}

// readBrackets starts again after each malformed tree. Its brackets cannot tell where it ends, so the layout does.
func readBrackets(text string, f *file) error {
	var page *layout
	for line, rest := 1, text; len(f.faults) < max(hopelessFaults, len(f.entries)); {
		r := tree.NewReader(strings.NewReader(rest))
		r.SetLine(line)
		err := eachTree(r, func(t *tree.Tree) { f.add(r.Line(), t) })
		f.otherLines += r.SkippedLines()
		syntax, ok := errors.AsType[*tree.SyntaxError](err)
		if !ok {
			return err
		}
		if page == nil {
			if page = newLayout(text); len(page.starts) == 0 {
				return err
			}
		}
		first, next := page.around(syntax.Line)
		// A ) too many cuts a tree into pieces, of which the first seem sound.
		f.entries = f.entries[:firstFrom(f.entries, first)]
		skipped := text[page.offset(max(first, line)):page.offset(next)]
		f.faults = append(f.faults, fault{*syntax, max(1, len(outerBracket.FindAllStringIndex(skipped, -1)))})
		if isSpacedWordFault(syntax, skipped) {
			f.faults[len(f.faults)-1].Reason += "; if words hold spaces, use --read-as " + spacedWords.name
		}
		line, rest = next, text[page.offset(next):]
	}
	return &f.faults[0].SyntaxError
}

func firstFrom(entries []Entry, line int) int {
	at, _ := slices.BinarySearchFunc(entries, line, func(e Entry, line int) int { return e.Line - line })
	return at
}

// layout knows the lines on which trees start: those with the least indented opening brackets.
// In a file that indents nothing, only outer brackets count.
type layout struct {
	// offsets has the start of each line, and then the end of the text.
	offsets []int
	starts  []int
	// margin has the other lines that are indented no further, and do not start with a bracket.
	margin []int
}

func newLayout(text string) *layout {
	l, least := &layout{offsets: []int{0}}, len(text)
	lines := slices.Collect(strings.Lines(text))
	indent := func(line string) int { return len(line) - len(strings.TrimLeft(line, " \t")) }
	for _, line := range lines {
		if l.offsets = append(l.offsets, l.offsets[len(l.offsets)-1]+len(line)); strings.HasPrefix(line[indent(line):], "(") {
			least = min(least, indent(line))
		}
	}
	var outer []int
	unindented := false
	for i, line := range lines {
		switch content := strings.TrimSpace(line); {
		case content == "" || indent(line) > least || content[0] == ')':
		case content[0] != '(':
			l.margin = append(l.margin, i+1)
		case startsOuter.MatchString(content):
			l.starts, outer = append(l.starts, i+1), append(outer, i+1)
		default:
			// The first tree shows whether the file has outer brackets, and whether the lines within them are indented.
			unindented = unindented || len(outer) == 1 && len(l.starts) == 1 && isOpen(text[l.offset(outer[0]):l.offset(i+1)])
			l.starts = append(l.starts, i+1)
		}
	}
	if unindented {
		l.starts = outer
	}
	return l
}

// around returns the first line of the tree that a line is in, and that of the next tree.
func (l *layout) around(line int) (first, next int) {
	first, next = line, len(l.offsets)
	at, _ := slices.BinarySearch(l.starts, line+1)
	if _, inMargin := slices.BinarySearch(l.margin, line); at > 0 && !inMargin {
		first = l.starts[at-1]
	}
	if at < len(l.starts) {
		next = l.starts[at]
	}
	return first, next
}

func (l *layout) offset(line int) int { return l.offsets[min(line, len(l.offsets))-1] }

func isOpen(text string) bool { return strings.Count(text, "(") > strings.Count(text, ")") }
