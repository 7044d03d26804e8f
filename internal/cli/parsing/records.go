package parsing

import (
	"fmt"
	"io"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

// readRecords reads a record of the sentences topic from each line that is not blank.
func (s *source) readRecords(text io.Reader) error {
	return input.EachRecord(text, s.cfg.TextField, s.cfg.IDField, func(number int, document *schemas.Input) error {
		if document.GetId() == "" {
			document.Id = s.id(number)
		}
		if err := s.emitDocument(document); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
		return nil
	})
}

// emitDocument answers a document that has no sentences with an empty one, so that none goes unanswered.
func (s *source) emitDocument(document *schemas.Input) error {
	if len(document.GetTokens()) == 0 && s.cfg.mode() != token.Tokens && s.needsTokens() {
		return errNeedsTokens
	}
	tokenised, sentences, err := s.cfg.form().Split(document, s.grammar.Tokeniser())
	if err != nil {
		return fmt.Errorf("in the record's text: %w", err)
	}
	if len(tokenised) == 0 {
		tokenised, sentences = make([]token.Sentence, 1), make([]parserkit.Sentence, 1)
	}
	options := document.GetOptions().Over(s.cfg.Options)
	for i := range tokenised {
		if err := s.emit(job{tokenised[i], sentences[i], options, document, i, len(tokenised)}); err != nil {
			return err
		}
	}
	return nil
}
