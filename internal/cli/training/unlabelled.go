package training

import (
	"errors"
	"io"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/parserkit/token"
)

// ReadSentences returns the words of each sentence in the files and folders, for the grammar to parse.
func ReadSentences(g *parserkit.Grammar, paths []string, mode token.Mode, enc charset.Encoding, stdin io.Reader) ([][]string, error) {
	if err := mode.Validate(); err != nil || len(paths) == 0 {
		return nil, err
	}
	if mode != token.Tokens && g.Tokeniser() == nil && g.NeedsTokens() {
		return nil, errors.New("the grammar has no tokeniser for its language: put spaces between the tokens and use --input tokens")
	}
	files, err := input.Files(paths)
	if err != nil {
		return nil, err
	}
	var sentences [][]string
	read := func(text io.Reader) error {
		r := token.NewReader(text, mode)
		r.Model = g.Tokeniser()
		return input.EachSentence(r, func(s token.Sentence) error {
			if len(s.Tokens) > 0 {
				sentences = append(sentences, s.Words())
			}
			return nil
		})
	}
	for _, file := range files {
		if err := file.Read(stdin, enc, read); err != nil {
			return nil, err
		}
	}
	if len(sentences) == 0 {
		return nil, errors.New("the unlabelled text has no sentences")
	}
	return sentences, nil
}
