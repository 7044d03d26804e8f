package input

import (
	"cmp"
	"fmt"
	"mime"
	"slices"
	"strconv"
	"strings"

	"github.com/treeline-nlp/treeline/internal/files/markup"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

// Form is what --input says of a text: a [token.Mode], or a [markup.Language]. The empty value is running text.
type Form string

// Forms returns the names of all forms, followed by a command's own.
func Forms(more ...string) []string {
	return append([]string{
		string(token.Text), string(token.Lines), string(token.Tokens),
		string(markup.HTML), string(markup.Markdown), string(markup.SRT), string(markup.WebVTT),
	}, more...)
}

// formParameter is the parameter of a content type that names the form of the record's text.
const formParameter = "input"

// Validate returns an error if f is neither a form nor one of a command's own.
func (f Form) Validate(more ...string) error {
	names := Forms(more...)
	if f == "" || slices.Contains(names, string(f)) {
		return nil
	}
	return fmt.Errorf("unknown input mode %.40q: use %s or %s", string(f), strings.Join(names[:len(names)-1], ", "), names[len(names)-1])
}

// Markup returns the form's markup, if it has any.
func (f Form) Markup() markup.Language { return markup.Named(string(f)) }

// Mode says how the text is split once any markup is gone.
func (f Form) Mode() token.Mode {
	if f == "" || f.Markup() != "" {
		return token.Text
	}
	return token.Mode(f)
}

// ContentType returns the content type of an input in JSON whose text has this form.
func (f Form) ContentType() string {
	if f.Markup() == "" && f.Mode() != token.Lines {
		return schemas.InputContentType
	}
	return schemas.InputContentType + "; " + formParameter + "=" + string(f)
}

// OfRecord returns the form that a record's content type states, or else f. It also returns the content type under which
// a [schemas.Decoder] reads the record, since to that markup is plain text.
func (f Form) OfRecord(contentType string) (Form, string) {
	header := strings.TrimSpace(contentType)
	if header == "" {
		return f, contentType
	}
	// Spring's Kafka client writes header values as JSON strings.
	if unquoted, err := strconv.Unquote(header); err == nil {
		header = unquoted
	}
	media, parameters, err := mime.ParseMediaType(header)
	if err != nil {
		return f, contentType
	}
	if language := markup.OfMediaType(media); language != "" {
		return Form(language), mime.FormatMediaType("text/plain", parameters)
	}
	return cmp.Or(Form(parameters[formParameter]), f), contentType
}

// HasStandInTokens reports whether a record's tokens are only those of the rules. `send` gives a line those for the sake of
// workers that know no content type for it, and says that it is a line.
func HasStandInTokens(in *schemas.Input, contentType string) bool {
	stated, _ := Form("").OfRecord(contentType)
	return stated.Mode() == token.Lines && in.GetText() != "" && len(in.GetTags())+len(in.GetConstraints()) == 0
}

// Split is [schemas.Input.SplitWith] for a text of any form. Offsets count in the text as it was given, with its markup.
func (f Form) Split(in *schemas.Input, model token.Model) ([]token.Sentence, []parserkit.Sentence, error) {
	if err := f.Validate(); err != nil {
		return nil, nil, err
	}
	if f.Markup() == "" || len(in.GetTokens()) > 0 {
		return in.SplitWith(f.Mode(), model)
	}
	text, err := markup.Read(f.Markup(), in.GetText())
	if err != nil {
		return nil, nil, err
	}
	tokenised, sentences, err := (&schemas.Input{Text: text.String()}).SplitWith(token.Text, model)
	if err != nil {
		return nil, nil, fmt.Errorf("in the text without its markup: %w", err)
	}
	for i := range tokenised {
		text.Restore(&tokenised[i])
		sentences[i].Words = tokenised[i].Words()
	}
	return tokenised, sentences, nil
}
