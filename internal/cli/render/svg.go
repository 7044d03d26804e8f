package render

import (
	"bytes"
	"fmt"
	"html"

	"github.com/rivo/uniseg"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Lengths in pixels. The font is monospaced, so that a text's width is known without measuring it.
const (
	cellWidth = 8
	rowHeight = 38
	textRise  = 13
	textDrop  = 5
	padding   = 14
	margin    = 16
)

const style = `text{font:13px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;text-anchor:middle;fill:#0b5cad}` +
	`path{fill:none;stroke:#8a929b}.tag{fill:#22703a}.word{fill:#15181b;font-weight:bold}` +
	`.note{fill:#5c646d;text-anchor:start}text.doubt{fill:#b34700}path.doubt{stroke:#b34700;stroke-dasharray:4 3}`

// Drawing is one tree, as SVG elements with their corner at the origin.
type Drawing struct {
	width, height int
	elements      []byte
}

// Draw lays out the result's tree with its words on one line. Doubtful nodes get a dashed line and their confidence.
func Draw(r parserkit.Result) Drawing {
	if r.Tree == nil {
		return Drawing{}
	}
	d := canvas{lowConfidences: lowConfidences(r)}
	root := d.measure(r.Tree)
	d.wordRow = root.level + 1
	d.draw(root, margin)
	note := caption(r)
	fmt.Fprintf(&d, `<text class="note" x="%d" y="%d">%s</text>`+"\n", margin, d.baseline(-1)+rowHeight*2/3, note)
	return Drawing{max(root.width, textWidth(note)) + 2*margin, d.baseline(-1) + rowHeight + margin, d.Bytes()}
}

// box is a node with the room that it needs. Tags are at level 0, and a phrase is one above its highest child.
type box struct {
	node         *tree.Tree
	label        string
	doubtful     bool
	width, level int
	children     []box
	childWidth   int
}

type canvas struct {
	bytes.Buffer
	lowConfidences map[*tree.Tree]float64
	wordRow        int
}

func (d *canvas) measure(t *tree.Tree) box {
	b := box{node: t, label: t.Label}
	if confidence, low := d.lowConfidences[t]; low {
		b.label, b.doubtful = fmt.Sprintf("%s %.2f", t.Label, confidence), true
	}
	for _, child := range t.Children {
		c := d.measure(child)
		b.children = append(b.children, c)
		b.childWidth += c.width
		b.level = max(b.level, c.level+1)
	}
	b.width = max(b.childWidth, textWidth(b.label), textWidth(t.Word))
	return b
}

// draw returns the x of the node's label.
func (d *canvas) draw(b box, left int) int {
	x, y := left+b.width/2, d.baseline(b.level)
	if b.node.IsLeaf() {
		d.text(classOf(b, "tag"), x, y, b.label)
		fmt.Fprintf(d, `<path d="M%d %dV%d"/>`+"\n", x, y+textDrop, d.baseline(-1)-textRise)
		d.text("word", x, d.baseline(-1), b.node.Word)
		return x
	}
	xs, next := make([]int, len(b.children)), left+(b.width-b.childWidth)/2
	for i, child := range b.children {
		xs[i] = d.draw(child, next)
		next += child.width
	}
	half := textWidth(b.label) / 2
	x = min(max((xs[0]+xs[len(xs)-1])/2, left+half), left+b.width-half)
	d.text(classOf(b, "phrase"), x, y, b.label)
	for i, child := range b.children {
		// The slant ends one row down, so that a line to a low child crosses no other.
		fmt.Fprintf(d, `<path class="%s" d="M%d %dL%d %dV%d"/>`+"\n", classOf(child, "edge"),
			x, y+textDrop, xs[i], y+rowHeight-textRise, d.baseline(child.level)-textRise)
	}
	return x
}

func (d *canvas) baseline(level int) int { return margin + textRise + (d.wordRow-1-level)*rowHeight }

func (d *canvas) text(class string, x, y int, content string) {
	fmt.Fprintf(d, `<text class="%s" x="%d" y="%d">%s</text>`+"\n", class, x, y, html.EscapeString(printable(content)))
}

func classOf(b box, usual string) string {
	if b.doubtful {
		return usual + " doubt"
	}
	return usual
}

func textWidth(text string) int { return uniseg.StringWidth(text)*cellWidth + padding }

// Sheet stacks drawings into one document: [Sheet.Header], all that Add returned, and [SheetFooter].
// The header states the size, so it is known last.
type Sheet struct{ width, height int }

// SheetFooter ends the document.
const SheetFooter = "</svg>\n"

// Add returns the drawing's elements, placed below those before.
func (s *Sheet) Add(d Drawing) []byte {
	if d.elements == nil {
		return nil
	}
	placed := fmt.Appendf(nil, "<g transform=\"translate(0 %d)\">\n%s</g>\n", s.height, d.elements)
	s.width, s.height = max(s.width, d.width), s.height+d.height
	return placed
}

// Header starts a document that is large enough for the drawings so far.
func (s *Sheet) Header() string {
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d">`+"\n"+
		"<style>%s</style>\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n", s.width, s.height, style)
}
