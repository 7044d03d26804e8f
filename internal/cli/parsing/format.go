package parsing

import (
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/internal/cli/render"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/schemas"
)

// output is what one sentence adds to the output.
type output struct {
	text    []byte
	drawing render.Drawing
}

// format writes results. Any goroutine may call render; the rest belongs to the writer.
type format struct {
	cfg     Config
	grammar *parserkit.Grammar
	sheet   render.Sheet
	drawn   spool
}

func (f *format) render(j job, r parserkit.Result) (output, error) {
	switch f.cfg.Format {
	case formatSVG:
		return output{drawing: render.Draw(r)}, nil
	case formatJSON:
		record := schemas.NewTree(j.tokenised, r)
		record.Id, record.Metadata, record.Grammar = j.document.GetId(), j.document.GetMetadata(), f.grammar.Version()
		record.SentenceIndex, record.SentenceCount = int32(j.index), int32(j.count)
		line, err := schemas.Marshal(schemas.JSON, record)
		return output{text: append(line, '\n')}, err
	}
	return output{text: f.bracketed(r)}, nil
}

// bracketed gives a tree a line. Where a sentence takes more, a blank line follows them.
func (f *format) bracketed(r parserkit.Result) []byte {
	var text []byte
	switch {
	case r.Tree == nil:
	case len(r.KBest) > 0:
		for _, scored := range r.KBest {
			if f.cfg.Pretty {
				drawn := render.Pretty(parserkit.Result{Tree: scored.Tree}, false)
				text = fmt.Appendf(text, "# probability %.6g\n%s", scored.Probability, drawn)
			} else {
				text = fmt.Appendf(text, "%.6g\t%s\n", scored.Probability, scored.Tree)
			}
		}
	case f.cfg.Pretty:
		text = []byte(render.Pretty(r, f.cfg.Colour))
	default:
		text = []byte(r.Tree.String())
	}
	return append(text, '\n')
}

func (f *format) write(out io.Writer, o output) error {
	if f.cfg.Format == formatSVG {
		out, o.text = &f.drawn, f.sheet.Add(o.drawing)
	}
	_, err := out.Write(o.text)
	return err
}

// finish writes what could not be written before the input's end.
func (f *format) finish(out io.Writer) error {
	if f.cfg.Format != formatSVG {
		return nil
	}
	if _, err := io.WriteString(out, f.sheet.Header()); err != nil {
		return err
	}
	if _, err := io.Copy(out, f.drawn.reader()); err != nil {
		return err
	}
	_, err := io.WriteString(out, render.SheetFooter)
	return err
}
