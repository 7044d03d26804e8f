package markup

import (
	"bytes"
	"fmt"

	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
)

const (
	// maxDepth limits open blocks, each of which looks at every line. A list and its item are two.
	maxDepth = 200
	// maxNodes limits lines, and blocks. Each takes some 200 bytes, however short it is.
	maxNodes = 1 << 20
	// definitionsAtOnce is how many lines of link definitions goldmark gets together. Its time is quadratic in that.
	definitionsAtOnce = 100
)

var (
	limitsKey = parser.NewContextKey()

	blockParser = func() parser.Parser {
		parsers := append(parser.DefaultBlockParsers(), util.Prioritized(footnoteInPlace{extension.NewFootnoteBlockParser()}, 999))
		for i, p := range parsers {
			if inner, ok := p.Value.(parser.BlockParser); ok {
				parsers[i].Value = limitedParser{inner}
			}
		}
		return parser.NewParser(parser.WithBlockParsers(parsers...),
			parser.WithParagraphTransformers(util.Prioritized(definitionReader{}, 100)))
	}()
)

// parseBlocks returns the tree of blocks from an offset on, and leaves the definitions of links in the context.
func parseBlocks(b *builder, from int, context parser.Context) (ast.Node, error) {
	if b.line(len(b.source)) > maxNodes {
		return nil, fmt.Errorf("the Markdown has more lines than the limit of %d: cut it into several documents", maxNodes)
	}
	if from == len(b.source) {
		return ast.NewDocument(), nil
	}
	reader := text.NewReader(b.source)
	for range b.line(from) - 1 {
		reader.AdvanceLine()
	}
	var used limits
	context.Set(limitsKey, &used)
	document := blockParser.Parse(reader, parser.WithContext(context))
	if used.err != nil {
		return nil, fmt.Errorf("line %d: %w", b.line(used.at), used.err)
	}
	return document, nil
}

// limits has the count of blocks, and the first limit that was passed with its place.
type limits struct {
	blocks, at int
	err        error
}

// limitedParser opens no more blocks once a limit is passed, and goldmark then stops.
type limitedParser struct{ parser.BlockParser }

func (p limitedParser) Open(parent ast.Node, reader text.Reader, context parser.Context) (ast.Node, parser.State) {
	limits, _ := context.Get(limitsKey).(*limits)
	if limits.err != nil {
		return nil, parser.NoChildren
	}
	_, place := reader.Position()
	node, state := p.BlockParser.Open(parent, reader, context)
	if node == nil {
		return nil, state
	}
	switch limits.blocks++; {
	case len(context.OpenedBlocks()) > maxDepth:
		limits.at, limits.err = place.Start, fmt.Errorf("quotations and lists are nested deeper than the limit of %d levels", maxDepth)
	case limits.blocks > maxNodes:
		limits.at, limits.err = place.Start, fmt.Errorf("the Markdown has more blocks than the limit of %d", maxNodes)
	}
	return node, state
}

// footnoteInPlace leaves a footnote where it stands. Goldmark would gather them all, out of the document's order.
type footnoteInPlace struct{ parser.BlockParser }

func (footnoteInPlace) Close(ast.Node, text.Reader, parser.Context) {}

// definitionReader takes the definitions of links from the start of a paragraph, a few at a time.
type definitionReader struct{}

func (definitionReader) Transform(paragraph *ast.Paragraph, reader text.Reader, context parser.Context) {
	lines := paragraph.Lines()
	for lines.Len() > 2*definitionsAtOnce {
		end := definitionsAtOnce
		for end < 2*definitionsAtOnce && !opensLabel(lines.At(end), reader.Source()) {
			end++
		}
		scrap, head := ast.NewDocument(), ast.NewParagraph()
		scrap.AppendChild(scrap, head)
		head.Lines().AppendAll(lines.Sliced(0, end))
		parser.LinkReferenceParagraphTransformer.Transform(head, reader, context)
		left := head.Lines().Len()
		lines.SetSliced(end-left, lines.Len())
		if left > 0 {
			return
		}
	}
	parser.LinkReferenceParagraphTransformer.Transform(paragraph, reader, context)
}

func opensLabel(l text.Segment, source []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(l.Value(source)), []byte("["))
}
