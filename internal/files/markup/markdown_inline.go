package markup

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

const (
	// inlineMarks are the characters at which goldmark may search the whole block.
	inlineMarks = "*_~`[]<\n"
	// That takes quadratic time, so a block with many is parsed in pieces. A piece ends at the first end of a sentence or a line
	// after manyMarks, else at the first space after tooManyMarks, and at the latest after mostMarks.
	manyMarks, tooManyMarks, mostMarks = 300, 450, 600
)

var (
	footnoteMark = regexp.MustCompile(`^!?\[\^[^\s\[\]]+\]`)

	inlineParser = parser.NewParser(
		parser.WithBlockParsers(util.Prioritized(parser.NewParagraphParser(), 0)),
		parser.WithInlineParsers(parser.DefaultInlineParsers()...),
		parser.WithInlineParsers(util.Prioritized(footnoteMarkParser{}, 101), util.Prioritized(extension.NewStrikethroughParser(), 500)))
)

// readInline reads the lines of one block.
func (r *markdownReader) readInline(lines []text.Segment) {
	piece, marks := text.NewSegments(), 0
	add := func(from, to int) {
		l := text.NewSegment(from, to)
		if l = l.TrimLeftSpace(r.source); !l.IsEmpty() {
			piece.Append(l)
		}
	}
	for _, l := range lines {
		start := l.Start
		for at := l.Start; at < l.Stop; at++ {
			if strings.IndexByte(inlineMarks, r.source[at]) >= 0 {
				marks++
			}
			if marks > manyMarks && endsPiece(r.source[at-1], r.source[at], marks) {
				add(start, at+1)
				r.readPiece(piece)
				if util.IsSpace(r.source[at]) {
					r.separate(space)
				}
				piece, marks, start = text.NewSegments(), 0, at+1
			}
		}
		add(start, l.Stop)
	}
	r.readPiece(piece)
	r.endBlock()
}

func endsPiece(before, c byte, marks int) bool {
	return c == '\n' || c == ' ' && (before == '.' || marks > tooManyMarks) || marks > mostMarks && c < 0x80
}

func (r *markdownReader) readPiece(lines *text.Segments) {
	if lines.Len() > 0 {
		r.readNodes(inlineParser.Parse(text.NewBlockReader(r.source, lines), parser.WithContext(r.context)))
	}
}

func (r *markdownReader) readNodes(parent ast.Node) {
	for node := parent.FirstChild(); node != nil; node = node.NextSibling() {
		if tag, ok := node.(*ast.RawHTML); ok {
			r.readHTML(tag.Segments.Sliced(0, tag.Segments.Len()))
		} else if r.html.skipping == "" {
			r.readNode(node)
		}
	}
}

func (r *markdownReader) readNode(node ast.Node) {
	switch node := node.(type) {
	case *ast.Text:
		r.readText(node)
	case *ast.AutoLink:
		start := node.Pos() + bytes.IndexByte(r.source[node.Pos():], '<') + 1
		r.literal(start, start+len(node.Label(r.source)))
	case *ast.CodeSpan:
		r.inCode = true
		r.readNodes(node)
		r.inCode = false
	case *ast.Image:
		r.separate(space)
	default:
		r.readNodes(node)
	}
}

func (r *markdownReader) readText(node *ast.Text) {
	from, to := node.Segment.Start, node.Segment.Stop
	if node.IsRaw() {
		r.literal(from, to)
		return
	}
	if from < to {
		r.html.beforeText(from)
	}
	for at := from; at+1 < to; at++ {
		if r.source[at] == '\\' && util.IsPunct(r.source[at+1]) {
			r.unescape(from, at, true)
			r.literal(at+1, at+2)
			at, from = at+1, at+2
		}
	}
	r.unescape(from, to, true)
	if node.HardLineBreak() {
		r.separate(lineBreak)
	} else if node.SoftLineBreak() {
		r.separate(wrap)
	}
}

// footnoteMarkParser drops a mark such as [^1]. Goldmark's own searches all footnotes for each.
type footnoteMarkParser struct{}

// Trigger has the exclamation mark, which with a mark after it would else open an image.
func (footnoteMarkParser) Trigger() []byte { return []byte("![") }

func (footnoteMarkParser) Parse(_ ast.Node, block text.Reader, _ parser.Context) ast.Node {
	l, place := block.PeekLine()
	mark := footnoteMark.Find(l)
	if mark == nil {
		return nil
	}
	block.Advance(len(mark))
	return ast.NewTextSegment(place.WithStop(place.Start + bytes.IndexByte(mark, '[')))
}
