package draft

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func (d *Draft) split(s Span, offset int) error {
	token := d.Tokens[s.Start]
	letters := []rune(token.Text)
	switch {
	case s.End-s.Start > 1:
		return errors.New("select one word to split")
	case offset <= 0 || offset >= len(letters):
		return fmt.Errorf("%q cannot be split after %d characters", token.Text, offset)
	case len(d.Tokens) == parserkit.DefaultMaxWords:
		return fmt.Errorf("a tree can have %d tokens at most", parserkit.DefaultMaxWords)
	}
	d.retokenise(s, string(letters[:offset]), string(letters[offset:]))
	return nil
}

func (d *Draft) join(s Span) error {
	if s.End-s.Start < 2 {
		return errors.New("select two or more words to join")
	}
	if at := slices.IndexFunc(d.Empty, func(e Empty) bool { return s.surrounds(e.Position) }); at >= 0 {
		return fmt.Errorf("it would orphan %.60s, which stands between these words: first move it in the bracketed text", d.Empty[at].Tree)
	}
	d.retokenise(s, strings.Join(d.Words()[s.Start:s.End], ""))
	return nil
}

// retokenise puts words in place of a span. They take the tag and the place in the tree of its first token.
func (d *Draft) retokenise(s Span, words ...string) {
	tokens := make([]Token, len(words))
	for i, word := range words {
		tokens[i] = Token{Text: word, ScoredTag: ScoredTag{Tag: d.Tokens[s.Start].Tag}}
	}
	d.Tokens = slices.Replace(d.Tokens, s.Start, s.End, tokens...)
	shift := func(edges ...*int) {
		for _, edge := range edges {
			if *edge > s.Start {
				*edge = max(*edge, s.End) - s.End + s.Start + len(words)
			}
		}
	}
	for i := range d.Constituents {
		shift(&d.Constituents[i].Start, &d.Constituents[i].End)
	}
	for i := range d.Empty {
		shift(&d.Empty[i].Position, &d.Empty[i].Former.Start, &d.Empty[i].Former.End)
	}
	d.Constraints = slices.DeleteFunc(d.Constraints, func(pin Pin) bool { return s.surrounds(pin.Start) || s.surrounds(pin.End) })
	for i := range d.Constraints {
		shift(&d.Constraints[i].Start, &d.Constraints[i].End)
	}
	d.Alternatives = nil
}

// rewrite takes a tree of the same text, and pins whatever differs. One with no outer bracket gets the draft's.
func (d *Draft) rewrite(bracketed string) error {
	typed, err := FromText(bracketed)
	if err != nil {
		return err
	}
	if typed.Outer != nil && len(typed.Outer) == 0 {
		typed.Outer = d.Outer
	}
	if err := typed.validate(); err != nil {
		return err
	}
	had, has := d.escapedWords(), typed.escapedWords()
	if strings.Join(had, "") != strings.Join(has, "") {
		return differentWords(had, has)
	}
	if !slices.Equal(had, has) {
		typed.Grammar = d.Grammar
		*d = typed
		return nil
	}
	d.Empty, d.Outer, d.Verbatim = typed.Empty, typed.Outer, typed.Verbatim
	for i, token := range typed.Tokens {
		if typed.Verbatim {
			d.Tokens[i].Text = token.Text
		}
		if own := &d.Tokens[i]; own.Tag != token.Tag {
			own.Tag, own.Pinned = token.Tag, true
		}
	}
	before := *d
	d.Constituents = typed.Constituents
	for i, b := range d.Constituents {
		if at := before.Index(b.Phrase); at >= 0 {
			d.Constituents[i] = before.Constituents[at]
		}
	}
	d.pinDifferences(before)
	return nil
}

func (d Draft) escapedWords() []string {
	words := make([]string, len(d.Tokens))
	for i, token := range d.Tokens {
		words[i] = tree.Escape(token.Text)
	}
	return words
}

func differentWords(had, has []string) error {
	const rule = "words can be split or joined, but not changed"
	for i := range min(len(had), len(has)) {
		if had[i] != has[i] {
			return fmt.Errorf("word %d is %q, and the sentence has %q: %s", i+1, has[i], had[i], rule)
		}
	}
	return fmt.Errorf("the tree has %d words, and the sentence has %d: %s", len(has), len(had), rule)
}
