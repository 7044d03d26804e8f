// Package token splits text into sentences and tokens in the manner of the English treebanks,
// and keeps the place of each in the text.
//
// A [Reader] works in one pass, by rules and word lists. It cuts the text between spaces into [Token] values, and looks a few
// ahead to see where a [Sentence] ends. It holds only that much of the text. Each Sentence is allocated anew, and is the caller's.
package token

import "fmt"

// Mode says how much splitting a text needs. The empty value is Text.
type Mode string

// The modes. In Lines and Tokens, sentence N is line N, even if it is blank. Only LF, CRLF and CR end a line.
const (
	// Text is running text: it is split into sentences and tokens.
	Text Mode = "text"
	// Lines has a sentence a line, which is split into tokens.
	Lines Mode = "lines"
	// Tokens has a sentence a line, with tokens between ASCII spaces and tabs.
	Tokens Mode = "tokens"
)

// Validate returns an error if m is not one of the modes.
func (m Mode) Validate() error {
	switch m {
	case "", Text, Lines, Tokens:
		return nil
	}
	return fmt.Errorf("unknown input mode %q: use text, lines or tokens", m)
}

// Token is a word or a punctuation mark, exactly as it was typed. The one exception is a word that a hyphen and a line end
// broke in running text: its Text is the whole word, and its offsets span both halves.
type Token struct {
	Text string
	// Start and End count code points from the start of the whole text. End is not included.
	Start, End int
}

// Sentence is a stretch of the text and its tokens.
type Sentence struct {
	// Text runs from the first token to the last. In Lines and Tokens it is the whole line, without its end.
	Text string
	// Start counts the code points before Text, and Line is the line on which it begins, counted from 1.
	Start, Line int
	Tokens      []Token
}

// Words returns the text of each token.
func (s Sentence) Words() []string {
	words := make([]string, len(s.Tokens))
	for i, t := range s.Tokens {
		words[i] = t.Text
	}
	return words
}

// Split returns all the sentences that a [Reader] finds in text.
func Split(text string, mode Mode) ([]Sentence, error) { return SplitWith(text, mode, nil) }
