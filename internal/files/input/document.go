package input

import (
	"bufio"
	"bytes"
	"io"
	"strings"

	"github.com/treeline-nlp/treeline/internal/files/markup"
	"github.com/treeline-nlp/treeline/parserkit/charset"
)

// Form returns the form that the user asked for, or else the one that the file's name states.
func (f File) Form(asked Form) Form {
	if asked != "" {
		return asked
	}
	return Form(markup.OfFile(f.Path))
}

// ReadMarkup is [File.Read] for a document that is needed whole. It reads no further than the limit on those.
func (f File) ReadMarkup(stdin io.Reader, enc charset.Encoding, language markup.Language, use func(document string) error) error {
	return f.open(stdin, func(source io.Reader) error {
		if language == markup.HTML && enc.String() == "" {
			source, enc = declaredEncoding(source)
		}
		text, err := charset.NewReader(source, enc)
		if err != nil {
			return err
		}
		var document strings.Builder
		if _, err := io.Copy(&document, io.LimitReader(text, markup.MaxBytes+1)); err != nil {
			return err
		}
		if document.Len() > markup.MaxBytes {
			return markup.ErrTooLong
		}
		return use(document.String())
	})
}

// declaredEncoding returns the whole source again, and the encoding that the page states. An unknown name counts as none.
func declaredEncoding(source io.Reader) (io.Reader, charset.Encoding) {
	in := bufio.NewReader(source)
	head, err := in.Peek(in.Size())
	var enc charset.Encoding
	_ = enc.Set(markup.DeclaredEncoding(head))
	if err != nil {
		return io.MultiReader(bytes.NewReader(head), failingReader{err}), enc
	}
	return in, enc
}
