// Package markup finds the running text in HTML, Markdown and subtitles, and remembers where each character of it stood.
//
// [Read] gives a [Text], in which a blank line parts the blocks. Any tokeniser can split that, and [Text.Restore] then moves
// the tokens' offsets back into the document. Time and memory are linear in the document's size.
package markup

import (
	"fmt"
	"path/filepath"
	"strings"
)

// MaxBytes limits a document, which is held in memory whole.
const MaxBytes = 16 << 20

// ErrTooLong is the error for a document of more than MaxBytes.
var ErrTooLong = fmt.Errorf("the document is longer than the limit of %d MiB for markup: cut it into several", MaxBytes>>20)

// Language is a kind of markup. The empty value is none.
type Language string

// The languages, by the names that --input has for them.
const (
	HTML     Language = "html"
	Markdown Language = "markdown"
	SRT      Language = "srt"
	WebVTT   Language = "vtt"
)

var (
	readers = map[Language]func(*builder) error{HTML: readHTML, Markdown: readMarkdown, SRT: readSubtitles, WebVTT: readSubtitles}

	extensions = map[string]Language{
		".html": HTML, ".htm": HTML, ".xhtml": HTML, ".md": Markdown, ".markdown": Markdown, ".mdown": Markdown, ".mkd": Markdown,
		".srt": SRT, ".vtt": WebVTT,
	}

	mediaTypes = map[string]Language{
		"text/html": HTML, "application/xhtml+xml": HTML, "text/markdown": Markdown, "text/x-markdown": Markdown,
		"application/x-subrip": SRT, "application/x-srt": SRT, "text/srt": SRT, "text/x-srt": SRT, "text/vtt": WebVTT,
	}
)

// Named returns the language of that name, if there is one.
func Named(name string) Language {
	if readers[Language(name)] == nil {
		return ""
	}
	return Language(name)
}

// OfFile returns the language that a file's name states, if any.
func OfFile(path string) Language {
	return extensions[filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))]
}

// OfMediaType returns the language of a media type such as text/html, if it has one.
func OfMediaType(media string) Language { return mediaTypes[media] }

// Read finds the text of a document, which must be valid UTF-8.
func Read(language Language, document string) (*Text, error) {
	b, err := build(language, document)
	if err != nil {
		return nil, err
	}
	return &b.Text, nil
}

func build(language Language, document string) (*builder, error) {
	if len(document) > MaxBytes {
		return nil, ErrTooLong
	}
	b := &builder{source: []byte(document)}
	// The readers need then know only LF and CRLF, and no offset moves.
	for i, c := range b.source {
		if c == '\r' && !strings.HasPrefix(document[i:], "\r\n") {
			b.source[i] = '\n'
		}
	}
	return b, readers[language](b)
}
