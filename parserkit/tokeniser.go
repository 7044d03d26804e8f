package parserkit

import (
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/tokeniser"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Tokeniser returns what makes [token.SplitWith] and [token.Reader] split text as the grammar's treebank does.
// It is nil if the grammar leaves that to the rules. A grammar that NeedsTokens takes raw text only if it has one.
func (g *Grammar) Tokeniser() token.Model {
	if m := g.file.Model.Tokeniser(); m != nil {
		return m
	}
	return nil
}

// ReadTokeniser is [Grammar.Tokeniser] for a process that splits text and leaves the parsing to another.
// It reads only that part of a grammar file, and returns nil for a file of any other kind.
func ReadTokeniser(file io.ReaderAt, size int64) (token.Model, error) {
	data, err := grammarfile.ReadSection(file, size, engine.TokeniserKind)
	if err != nil || data == nil {
		return nil, err
	}
	r := wire.NewReader(data)
	m := tokeniser.Decode(r)
	if r.Err() != nil {
		return nil, fmt.Errorf("%w: in the tokeniser, %w", ErrDamaged, r.Err())
	}
	return m, nil
}

// respace returns the trees' sentences as text, and how many of them were found in the original.
func respace(trees []*tree.Tree, original string) (sentences []tokeniser.Sentence, found int, err error) {
	sentences = tokeniser.Respace(trees, original)
	for _, s := range sentences {
		if s.InOriginal {
			found++
		}
	}
	if found == 0 && original != "" {
		err = fmt.Errorf("%w: apart from spaces, it must have the same characters", ErrNotInText)
	}
	return sentences, found, err
}
