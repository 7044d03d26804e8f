package subword

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// description is tokenizer.json, the format of the tokenizers library.
type description struct {
	Added         []added `json:"added_tokens"`
	Normalizer    *step   `json:"normalizer"`
	PreTokenizer  *step   `json:"pre_tokenizer"`
	PostProcessor *step   `json:"post_processor"`
	Model         struct {
		Type         string    `json:"type"`
		Vocabulary   pieceList `json:"vocab"`
		Merges       []pair    `json:"merges"`
		Unknown      string    `json:"unk_token"`
		UnknownID    *int      `json:"unk_id"`
		Prefix       *string   `json:"continuing_subword_prefix"`
		Suffix       string    `json:"end_of_word_suffix"`
		LongestRun   *uint16   `json:"max_input_chars_per_word"`
		ByteFallback bool      `json:"byte_fallback"`
		IgnoreMerges bool      `json:"ignore_merges"`
	} `json:"model"`
}

type added struct {
	ID      int    `json:"id"`
	Content string `json:"content"`
	Special bool   `json:"special"`
}

// step is a normaliser, a pre-tokeniser or a post-processor. Each type has only a few of the fields.
type step struct {
	Type string `json:"type"`

	Normalizers   []*step `json:"normalizers"`
	PreTokenizers []*step `json:"pretokenizers"`
	Processors    []*step `json:"processors"`

	Clean        *bool  `json:"clean_text"`
	SplitHan     *bool  `json:"handle_chinese_chars"`
	StripAccents *bool  `json:"strip_accents"`
	Lower        *bool  `json:"lowercase"`
	Characters   []byte `json:"precompiled_charsmap"`
	Pattern      struct{ Regex string }
	Content      string `json:"content"`

	SpaceFirst  *bool  `json:"add_prefix_space"`
	UseRegex    *bool  `json:"use_regex"`
	Replacement string `json:"replacement"`
	Prepend     string `json:"prepend_scheme"`
	Split       *bool  `json:"split"`

	Start    mark `json:"cls"`
	End      mark `json:"sep"`
	Template []struct {
		SpecialToken struct{ ID string }
	} `json:"single"`
}

// flatten opens sequences.
func (s *step) flatten() []*step {
	if s == nil {
		return nil
	}
	if s.Type != "Sequence" {
		return []*step{s}
	}
	var steps []*step
	for _, list := range [][]*step{s.Normalizers, s.PreTokenizers, s.Processors} {
		for _, inner := range list {
			steps = append(steps, inner.flatten()...)
		}
	}
	return steps
}

func isSet(flag *bool, otherwise bool) bool {
	if flag == nil {
		return otherwise
	}
	return *flag
}

// mark is a piece that is written with its id: ["<s>", 0].
type mark string

func (m *mark) UnmarshalJSON(data []byte) error {
	return json.Unmarshal(data, &[]any{(*string)(m), new(int)}) // A list of two types needs any.
}

// pair is a merge, written as "a b" or as ["a", "b"].
type pair []string

func (p *pair) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte("[")) {
		return json.Unmarshal(data, (*[]string)(p))
	}
	var text string
	err := json.Unmarshal(data, &text)
	*p = strings.Split(text, " ")
	return err
}

// pieceList is a vocabulary in the order of its ids. It is written as an object of ids, or as a list of pieces with scores.
type pieceList struct {
	pieces []string
	scores []float32
}

func (l *pieceList) UnmarshalJSON(data []byte) error {
	*l = pieceList{}
	if bytes.HasPrefix(data, []byte("[")) {
		var entries []scoredPiece
		err := json.Unmarshal(data, &entries)
		for _, entry := range entries {
			l.pieces, l.scores = append(l.pieces, entry.piece), append(l.scores, entry.score)
		}
		return err
	}
	var ids map[string]int
	if err := json.Unmarshal(data, &ids); err != nil {
		return err
	}
	for piece, id := range ids {
		if err := l.put(piece, id); err != nil {
			return err
		}
	}
	return nil
}

// put leaves an empty piece at each id that is skipped.
func (l *pieceList) put(piece string, id int) error {
	if id < 0 || id >= maxPieces-1 {
		return fmt.Errorf("the piece %q has the id %d, which is out of range", piece, id)
	}
	if id >= len(l.pieces) {
		l.pieces = append(l.pieces, make([]string, id+1-len(l.pieces))...)
	}
	if other := l.pieces[id]; other != "" && other != piece {
		return fmt.Errorf("the pieces %q and %q have the same id, %d", min(piece, other), max(piece, other), id)
	}
	l.pieces[id] = piece
	return nil
}

type scoredPiece struct {
	piece string
	score float32
}

func (p *scoredPiece) UnmarshalJSON(data []byte) error {
	return json.Unmarshal(data, &[]any{&p.piece, &p.score}) // A list of two types needs any.
}
