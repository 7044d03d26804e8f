package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// The terminal's own palette, which its user has matched to the background.
const (
	phraseStyle = "36"
	tagStyle    = "32"
	wordStyle   = "1"
	doubtStyle  = "33"
	faintStyle  = "2"
)

const (
	// maxIndent keeps the output's size linear in a very deep tree.
	maxIndent    = 60
	wordsPerLine = 6
)

// Pretty returns the result's tree, indented, and ending in a line end. Without colour it is still a bracketed tree.
// With colour it also shows the confidence of the sentence and of each doubtful node.
func Pretty(r parserkit.Result, colour bool) string {
	if r.Tree == nil {
		return ""
	}
	p := printer{colour: colour, lowConfidences: lowConfidences(r)}
	p.node(r.Tree, 0)
	if colour {
		p.styled(faintStyle, "  "+caption(r))
	}
	return p.String() + "\n"
}

func caption(r parserkit.Result) string {
	text := fmt.Sprintf("confidence %.2f", r.Confidence)
	if r.Fallback {
		text += ", fallback"
	}
	return text
}

type printer struct {
	strings.Builder
	colour         bool
	lowConfidences map[*tree.Tree]float64
}

func (p *printer) node(t *tree.Tree, depth int) {
	p.styled(faintStyle, "(")
	p.label(t)
	if t.IsLeaf() {
		p.WriteByte(' ')
		p.styled(wordStyle, tree.Escape(t.Word))
		if strings.HasSuffix(t.Word, `\`) {
			p.WriteByte(' ')
		}
	}
	flat := len(t.Children) <= wordsPerLine && !slices.ContainsFunc(t.Children, func(c *tree.Tree) bool { return !c.IsLeaf() })
	for _, child := range t.Children {
		if flat {
			p.WriteByte(' ')
		} else {
			p.WriteString("\n" + strings.Repeat("  ", min(depth+1, maxIndent)))
		}
		p.node(child, depth+1)
	}
	p.styled(faintStyle, ")")
}

func (p *printer) label(t *tree.Tree) {
	label := tree.Escape(t.Label)
	switch confidence, low := p.lowConfidences[t]; {
	case low && p.colour:
		p.styled(doubtStyle, fmt.Sprintf("%s?%.2f", label, confidence))
	case t.IsLeaf():
		p.styled(tagStyle, label)
	default:
		p.styled(phraseStyle, label)
	}
}

func (p *printer) styled(style, text string) {
	if p.colour {
		text = "\x1b[" + style + "m" + printable(text) + "\x1b[0m"
	}
	p.WriteString(text)
}
