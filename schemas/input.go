package schemas

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
)

// maxConstraints bounds the check of constraints against each other, which takes quadratic time.
const maxConstraints = 10_000

// Split returns the input's sentences, each as it stands in the text and as the parser takes it.
// Given tokens are one sentence, whatever the mode. Their offsets are in the input's text if that holds them
// in order, and otherwise in the tokens joined by spaces, which is then the sentence's text.
func (x *Input) Split(mode token.Mode) ([]token.Sentence, []parserkit.Sentence, error) {
	return x.SplitWith(mode, nil)
}

// SplitWith is Split with a grammar's tokeniser, which may be nil.
func (x *Input) SplitWith(mode token.Mode, model token.Model) ([]token.Sentence, []parserkit.Sentence, error) {
	if words := x.GetTokens(); len(words) > 0 {
		placed, ok := place(words, x.GetText())
		if !ok {
			placed, _ = place(words, strings.Join(words, " "))
		}
		return []token.Sentence{placed}, []parserkit.Sentence{x.Sentence()}, nil
	}
	placed, err := token.SplitWith(x.GetText(), mode, model)
	sentences := make([]parserkit.Sentence, len(placed))
	for i, s := range placed {
		sentences[i].Words = s.Words()
	}
	return placed, sentences, err
}

// place finds each word in text, after the one before it.
func place(words []string, text string) (s token.Sentence, ok bool) {
	s = token.Sentence{Text: text, Line: 1, Tokens: make([]token.Token, len(words))}
	end := 0
	for i, word := range words {
		var gap string
		if gap, text, ok = strings.Cut(text, word); !ok {
			return s, false
		}
		start := end + utf8.RuneCountInString(gap)
		end = start + utf8.RuneCountInString(word)
		s.Tokens[i] = token.Token{Text: word, Start: start, End: end}
	}
	return s, true
}

// Sentence returns the input's tokens, tags and constraints as the parser takes them.
func (x *Input) Sentence() parserkit.Sentence {
	s := parserkit.Sentence{Words: x.GetTokens(), Tags: x.GetTags()}
	for _, c := range x.GetConstraints() {
		s.Constraints = append(s.Constraints,
			parserkit.Constraint{Start: int(c.GetStart()), End: int(c.GetEnd()), Label: c.GetLabel(), Forbid: c.GetForbid()})
	}
	return s
}

// Over returns base, overridden by the fields that x sets. x may be nil.
func (x *Options) Over(base parserkit.Options) parserkit.Options {
	base.Effort = cmp.Or(parserkit.Effort(x.GetEffort()), base.Effort)
	base.Decoder = cmp.Or(parserkit.Decoder(x.GetDecoder()), base.Decoder)
	base.KBest = cmp.Or(int(x.GetKbest()), base.KBest)
	base.Alternatives = base.Alternatives || x.GetAlternatives()
	return base
}

func (x *Input) validate() error {
	if len(x.GetTokens()) == 0 && len(x.GetTags())+len(x.GetConstraints()) > 0 {
		return errors.New("tags and constraints count tokens, so the record must give its tokens")
	}
	if err := checkConstraintCount(len(x.GetConstraints())); err != nil {
		return err
	}
	return cmp.Or(x.Sentence().Validate(), x.GetOptions().Over(parserkit.Options{}).Validate())
}

func checkConstraintCount(n int) error {
	if n > maxConstraints {
		return fmt.Errorf("the record has %d constraints: the limit is %d", n, maxConstraints)
	}
	return nil
}
