package markup

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

var (
	frontMatter = regexp.MustCompile(`^(---[ \t]*\r?\n(#.*\n|\s*\n)*[\w"'-]+ ?:(?s:.*?)\n(---|\.\.\.)|` +
		`\+\+\+[ \t]*\r?\n(?s:.*?)\n\+\+\+)[ \t]*(\r?\n|$)`)
	// blockMark is a task's box, or the kind of an alert.
	blockMark      = regexp.MustCompile(`^(\[[ xX]\]\s|\[![A-Za-z]+\](\s|$))`)
	headingID      = regexp.MustCompile(`\{#[\w-]+\}\s*$`)
	tableDelimiter = regexp.MustCompile(`^\s*\|?\s*:?-+:?\s*(\|\s*:?-+:?\s*)*\|?\s*$`)
	linkLabel      = regexp.MustCompile(`\[([^\[\]]+)\]`)
)

// markdownReader reads CommonMark, with GitHub's tables, task lists, footnotes and alerts, and front matter.
// It parses the blocks first, and then the inside of one at a time, so that no tree of all the inline markup is ever held.
type markdownReader struct {
	// html takes the HTML in the document.
	html htmlReader
	*builder
	// context has the definitions of links.
	context parser.Context
}

func readMarkdown(b *builder) error {
	r := markdownReader{html: htmlReader{builder: b}, builder: b, context: parser.NewContext()}
	document, err := parseBlocks(b, len(frontMatter.Find(b.source)), r.context)
	if err != nil {
		return err
	}
	r.readBlocks(document, true)
	b.appendix = r.definitions
	return nil
}

// definitions returns stand-ins for the definitions that a part's links refer to.
func (r *markdownReader) definitions(part string) string {
	var definitions strings.Builder
	seen := map[string]bool{}
	for _, found := range linkLabel.FindAllStringSubmatch(part, -1) {
		label := util.ToLinkReference([]byte(found[1]))
		if _, defined := r.context.Reference(label); defined && !seen[label] {
			seen[label] = true
			definitions.WriteString("\n\n[" + label + "]: #")
		}
	}
	return definitions.String()
}

// readBlocks reads the children of a block. If outermost, they can be read without what comes before them.
func (r *markdownReader) readBlocks(parent ast.Node, outermost bool) {
	for node := parent.FirstChild(); node != nil; node = node.NextSibling() {
		if outermost && node.Pos() >= 0 && node.Kind() != ast.KindLinkReferenceDefinition {
			r.markSeam(bytes.LastIndexByte(r.source[:min(node.Pos(), len(r.source))], '\n') + 1)
		}
		lines := node.Lines().Sliced(0, node.Lines().Len())
		switch node := node.(type) {
		case *ast.Paragraph, *ast.TextBlock:
			r.readParagraph(lines)
		case *ast.Heading:
			if len(lines) > 0 {
				last := &lines[len(lines)-1]
				last.Stop -= len(headingID.Find(r.source[last.Start:last.Stop]))
			}
			r.readInline(lines)
		case *ast.HTMLBlock:
			if node.HasClosure() {
				lines = append(lines, node.ClosureLine)
			}
			r.readHTML(lines)
			r.endBlock()
		case *ast.CodeBlock, *ast.FencedCodeBlock, *ast.LinkReferenceDefinition:
		default:
			r.readBlocks(node, outermost && node.Kind() == ast.KindList)
		}
	}
}

// endBlock also closes any element that was left open, so that a stray <script> in prose hides no more than its own block.
func (r *markdownReader) endBlock() {
	r.separate(blockBreak)
	r.html, r.inCode = htmlReader{builder: r.builder}, false
}

// readHTML reads lines that may have the marks of quotations between them.
func (r *markdownReader) readHTML(lines []text.Segment) {
	if len(lines) == 0 {
		return
	}
	for i, l := range lines[1:] {
		for at := lines[i].Stop; at < l.Start; at++ {
			if r.source[at] == '>' {
				r.source[at] = ' '
			}
		}
	}
	r.html.read(lines[0].Start, lines[len(lines)-1].Stop, func(int) {})
}

func (r *markdownReader) readParagraph(lines []text.Segment) {
	if len(lines) == 0 {
		return
	}
	whole := bytes.TrimSpace(r.source[lines[0].Start:lines[len(lines)-1].Stop])
	if formula := []byte("$$"); bytes.HasPrefix(whole, formula) && bytes.HasSuffix(whole, formula) && bytes.Count(whole, formula) == 2 {
		return
	}
	lines[0].Start += len(blockMark.Find(r.source[lines[0].Start:lines[0].Stop]))
	for i := 1; i < len(lines); i++ {
		if l := r.source[lines[i].Start:lines[i].Stop]; bytes.IndexByte(l, '|') >= 0 && tableDelimiter.Match(l) {
			r.readInline(lines[:i-1])
			r.readRow(lines[i-1])
			for _, row := range lines[i+1:] {
				r.readRow(row)
			}
			return
		}
	}
	r.readInline(lines)
}

// readRow makes a block of each cell. Goldmark's own tables fill up short rows, which takes quadratic memory.
func (r *markdownReader) readRow(row text.Segment) {
	start := row.Start
	for at := row.Start; at <= row.Stop; at++ {
		if at == row.Stop || r.source[at] == '|' && (at == start || r.source[at-1] != '\\') {
			r.readInline([]text.Segment{text.NewSegment(start, at)})
			start = at + 1
		}
	}
}
