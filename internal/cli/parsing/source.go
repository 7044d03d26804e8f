package parsing

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"

	"github.com/treeline-nlp/treeline/internal/cli/terminal"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas"
)

var errNeedsTokens = errors.New("the grammar's language is written without spaces, and it has no tokeniser: train it again, or " +
	`put spaces between the tokens and use --input tokens, or give each JSON record its "tokens"`)

// job is a sentence to parse, with what its record needs.
type job struct {
	tokenised    token.Sentence
	sentence     parserkit.Sentence
	options      parserkit.Options
	document     *schemas.Input // for its id and metadata
	index, count int
}

// source turns files into jobs.
type source struct {
	grammar *parserkit.Grammar
	cfg     Config
	stdin   io.Reader
	emit    func(job) error
	// name is the file that is being read, if there are several.
	name string
}

func (s *source) readAll(files []input.File) error {
	for _, file := range files {
		if len(files) > 1 {
			s.name = file.Path
		}
		if err := s.readFile(file); err != nil {
			return err
		}
	}
	return nil
}

func (s *source) readFile(file input.File) error {
	if form := file.Form(s.cfg.form()); form.Markup() != "" && !s.cfg.namesFields() {
		return file.ReadMarkup(s.stdin, s.cfg.Encoding, form.Markup(), func(text string) error { return s.readMarkup(form, text) })
	}
	return file.Read(s.stdin, s.cfg.Encoding, func(text io.Reader) error { return s.read(file, text) })
}

// readMarkup makes one document of the whole text.
func (s *source) readMarkup(form input.Form, text string) error {
	if s.needsTokens() {
		return errNeedsTokens
	}
	tokenised, _, err := form.Split(&schemas.Input{Text: text}, s.grammar.Tokeniser())
	if err != nil {
		return err
	}
	document := &schemas.Input{Id: s.id(1)}
	for i, sentence := range tokenised {
		if err := s.emit(s.newJob(sentence, document, i, len(tokenised))); err != nil {
			return err
		}
	}
	return nil
}

func (s *source) read(file input.File, text io.Reader) error {
	isJSON := s.cfg.Input == inputJSONLines || s.cfg.namesFields()
	if s.cfg.Input == "" && !isJSON {
		isJSON, text = input.SniffJSONLines(file.Path, text)
	}
	mode := s.cfg.mode()
	switch {
	case isJSON:
		return s.readRecords(text)
	case mode != token.Tokens && s.needsTokens():
		return errNeedsTokens
	case mode != token.Text:
		return s.readLines(text)
	case file.Path == input.Stdin && terminal.Is(s.stdin):
		return s.readTyped(text)
	case s.cfg.Format == formatJSON:
		return s.readCountedText(text)
	case file.Path == input.Stdin && !isRegularFile(s.stdin):
		pipe := newReadAhead(text)
		defer pipe.stop()
		r := s.newReader(pipe, token.Text)
		r.Idle = pipe.idle
		return s.readText(r, 0)
	}
	return s.readText(s.newReader(text, token.Text), 0)
}

func (s *source) needsTokens() bool { return s.grammar.Tokeniser() == nil && s.grammar.NeedsTokens() }

func (s *source) newReader(text io.Reader, mode token.Mode) *token.Reader {
	r := token.NewReader(text, mode)
	r.Model = s.grammar.Tokeniser()
	return r
}

// id is that of a document which starts on the given line.
func (s *source) id(line int) string {
	if s.name == "" {
		return strconv.Itoa(line)
	}
	return s.name + ":" + strconv.Itoa(line)
}

func (s *source) newJob(tokenised token.Sentence, document *schemas.Input, index, count int) job {
	return job{tokenised, parserkit.Sentence{Words: tokenised.Words()}, s.cfg.Options, document, index, count}
}

// readLines makes a document of each line.
func (s *source) readLines(text io.Reader) error {
	tags := newTagSet(s.grammar)
	return input.EachSentence(s.newReader(text, s.cfg.mode()), func(tokenised token.Sentence) error {
		for i := range tokenised.Tokens {
			tokenised.Tokens[i].Start -= tokenised.Start
			tokenised.Tokens[i].End -= tokenised.Start
		}
		j := s.newJob(tokenised, &schemas.Input{Id: s.id(tokenised.Line)}, 0, 1)
		if s.cfg.Input == inputTagged {
			if err := tags.split(&j); err != nil {
				return fmt.Errorf("line %d: %w", tokenised.Line, err)
			}
		}
		return s.emit(j)
	})
}

// readText makes one document of the whole text.
func (s *source) readText(r *token.Reader, count int) error {
	document, index := &schemas.Input{Id: s.id(1)}, -1
	return input.EachSentence(r, func(tokenised token.Sentence) error {
		index++
		return s.emit(s.newJob(tokenised, document, index, count))
	})
}

// readCountedText reads the text twice, because its first record must say how many there are.
func (s *source) readCountedText(text io.Reader) error {
	var copied spool
	defer copied.close()
	count := 0
	err := input.EachSentence(s.newReader(io.TeeReader(text, &copied), token.Text), func(tokenised token.Sentence) error {
		if count++; tokenised.Tokens[len(tokenised.Tokens)-1].End > math.MaxInt32 {
			return fmt.Errorf("line %d: offsets in JSON end at %d: cut the text into several files", tokenised.Line, math.MaxInt32)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return s.readText(s.newReader(copied.reader(), token.Text), count)
}

// readTyped makes a document of each line, since a person at a terminal expects an answer to it.
func (s *source) readTyped(text io.Reader) error {
	return input.EachLine(text, func(number int, line []byte) error {
		return s.emitDocument(&schemas.Input{Id: s.id(number), Text: string(line)})
	})
}

func isRegularFile(stream io.Reader) bool {
	file, ok := stream.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}
