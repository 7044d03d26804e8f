package token

import (
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
)

// Model corrects the rules where a treebank splits otherwise. It comes from a grammar: see parserkit.Grammar.Tokeniser.
// Any number of Readers may share one.
type Model interface {
	Revise(*passage.Passage)
}

// SplitWith is [Split] with a Model, which may be nil.
func SplitWith(text string, mode Mode, model Model) ([]Sentence, error) {
	var sentences []Sentence
	r := NewReader(strings.NewReader(text), mode)
	for r.Model = model; ; {
		s, err := r.Read()
		if errors.Is(err, io.EOF) {
			return sentences, nil
		}
		if err != nil {
			return nil, err
		}
		sentences = append(sentences, s)
	}
}

// reviser rebuilds the rules' sentences as a model cuts them.
type reviser struct {
	passage passage.Passage
	// byRules has the cuts that the model was given, and moved says that they are not those of the rules' own sentence.
	byRules []passage.Cut
	moved   bool
	// open is the sentence that is being built, and text its text so far.
	open  Sentence
	text  strings.Builder
	ready []Sentence
}

func (r *Reader) readRevised() (Sentence, error) {
	v := &r.reviser
	for len(v.ready) == 0 {
		s, err := r.readByRules()
		if err != nil || len(s.Tokens) == 0 {
			return s, err
		}
		gap, next := r.following()
		v.lay(s, gap, next)
		v.byRules = append(v.byRules[:0], v.passage.Cuts...)
		if r.Model.Revise(&v.passage); len(v.open.Tokens) == 0 && !v.moved && slices.Equal(v.byRules, v.passage.Cuts) {
			return s, nil
		}
		if r.mode != Text {
			s.Tokens = v.cut(s, nil)
			return s, nil
		}
		v.add(s, gap)
	}
	s := v.ready[0]
	v.ready = v.ready[1:]
	return s, nil
}

// following returns the paragraph's next word and what stands before it, if the rules have seen one. It reads nothing.
func (r *Reader) following() (gap, next string) {
	switch seen := r.queue[r.head:]; {
	case r.mode != Text || len(seen) == 0:
	case seen[0].kind == word:
		return seen[0].gap, seen[0].Text
	case seen[0].kind == lineEnd && len(seen) > 1 && seen[1].kind == word:
		return seen[0].gap + seen[0].Text + seen[1].gap, seen[1].Text
	}
	return "", ""
}

// lay fills the passage.
func (v *reviser) lay(s Sentence, gap, next string) {
	p := &v.passage
	const context = 16
	p.Text, p.Start, v.moved = slices.Grow(p.Text[:0], len(s.Text)+2*context), s.Start, false
	for _, c := range s.Text {
		p.Text = append(p.Text, c)
	}
	size := len(p.Text)
	p.Cuts, p.Fixed = slices.Grow(p.Cuts[:0], size)[:size], slices.Grow(p.Fixed[:0], size)[:size]
	clear(p.Cuts)
	clear(p.Fixed)
	isASCII, end := size == len(s.Text), 0
	for _, t := range s.Tokens {
		start := t.Start - s.Start
		for ; end < start; end++ {
			p.Cuts[end] = passage.Space
		}
		end = t.End - s.Start
		if p.Cuts[end-1] = passage.Token; mayBeFixed(t) && (isRespelled(t) || isPicture(t.Text) || isFixed(t.Text) && !runsOn(t.Text)) {
			v.fix(start, end)
		}
	}
	for at := end; at < size; at++ {
		p.Cuts[at] = passage.Space
	}
	if !isASCII && slices.ContainsFunc(p.Text, passage.IsUnspaced) {
		v.fixLatinStretches()
	}
	p.Cuts[end-1], p.Fixed[end-1] = passage.Sentence, next == ""
	for _, following := range [...]string{gap[max(0, len(gap)-context):], next} {
		for at, c := range following {
			if at >= 4*context {
				break
			}
			p.Text = append(p.Text, c)
		}
	}
}

// mayBeFixed spares plain words and single marks the other checks.
func mayBeFixed(t Token) bool {
	if len(t.Text) != t.End-t.Start {
		return true
	}
	for i := range len(t.Text) {
		if c := t.Text[i] | ' '; c < 'a' || c > 'z' {
			return len(t.Text) > 1
		}
	}
	return false
}

// runsOn reports whether what the rules took for a URL or an address has words around it, of a script that has no spaces.
func runsOn(text string) bool {
	at := strings.IndexFunc(text, passage.IsUnspaced)
	return at == 0 || at > 0 && isWordPart(rune(text[at-1]))
}

// fix makes a stretch one token that the model cannot touch.
func (v *reviser) fix(start, end int) {
	p := &v.passage
	clear(p.Cuts[start:end])
	p.Cuts[end-1] = passage.Token
	before := start - 1
	for before >= 0 && p.Cuts[before] == passage.Space {
		before--
	}
	if before >= 0 {
		p.Cuts[before], p.Fixed[before] = passage.Token, true
	}
	for i := start; i < end; i++ {
		p.Fixed[i] = true
	}
}

// fixLatinStretches finds the URLs and addresses that no space sets off from a text in, say, Japanese.
func (v *reviser) fixLatinStretches() {
	p := &v.passage
	for end := 0; end < len(p.Cuts); end++ {
		start := end
		for end < len(p.Cuts) && p.Text[end] < utf8.RuneSelf && p.Cuts[end] != passage.Space {
			end++
		}
		if end-start < 2 {
			continue
		}
		at := start
		splitRun(string(p.Text[start:end]), func(piece string) {
			if at += len(piece); isFixed(piece) && !p.Fixed[at-1] {
				v.moved = true
				v.fix(at-len(piece), at)
			}
		})
	}
}

// isFixed reports whether a token is a URL, an address, a handle, a hashtag, an emoticon, a dash of hyphens, or markup such as <b>.
func isFixed(text string) bool {
	isMark := func(r rune) bool { return r < utf8.RuneSelf && strings.IndexByte("@#:;=/<>^_.)-", byte(r)) >= 0 }
	if len(text) < 2 || !strings.ContainsFunc(text, isMark) {
		return false
	}
	head := text[:min(len(text), window)]
	if strings.Contains(text, "@") || text[0] == '#' || consistsOf(text, "-") ||
		strings.ContainsAny(text, ":/.") && urlStart.MatchString(head) {
		return true
	}
	return !startsWith(text, unicode.IsLetter) && (emoticon.FindString(head) == text || len(text) > 2 && wholeMarks.FindString(head) == text)
}

// isPicture reports whether a token is an emoji, perhaps of several characters.
func isPicture(text string) bool {
	const firstEmoji = 0x1f000
	first, size := utf8.DecodeRuneInString(text)
	return (first >= firstEmoji || size < len(text)) && unicode.Is(unicode.So, first) ||
		strings.HasSuffix(text, "\ufe0f") || strings.HasSuffix(text, "\u20e3")
}

// isRespelled reports whether a token is not just the text between its offsets.
func isRespelled(t Token) bool { return utf8.RuneCountInString(t.Text) != t.End-t.Start }

// cut returns the tokens of the revised passage. It calls visit, if set, with the bytes of s.Text that each takes.
func (v *reviser) cut(s Sentence, visit func(t Token, from, to int, cut passage.Cut)) (tokens []Token) {
	i, start, from, byRules := -1, -1, 0, s.Tokens
	for at, c := range s.Text {
		i++
		cut := v.passage.Cuts[i]
		if start < 0 && cut != passage.Space {
			start, from = i, at
		}
		if cut == passage.None || cut == passage.Space {
			continue
		}
		to := at + utf8.RuneLen(c)
		t := Token{s.Text[from:to], s.Start + start, s.Start + i + 1}
		for byRules[0].End < t.End {
			byRules = byRules[1:]
		}
		if start = -1; byRules[0].Start == t.Start && byRules[0].End == t.End {
			t = byRules[0]
		}
		if visit != nil {
			visit(t, from, to, cut)
		} else {
			tokens = append(tokens, t)
		}
	}
	return tokens
}

// add takes the revised passage into sentences. The last stays open if the model has it go on past the gap.
func (v *reviser) add(s Sentence, gap string) {
	done, line := 0, s.Line
	v.cut(s, func(t Token, from, to int, cut passage.Cut) {
		if line += countLineEnds(s.Text[done:from]); len(v.open.Tokens) == 0 {
			v.open.Start, v.open.Line, v.open.Tokens, done = t.Start, line, make([]Token, 0, min(len(s.Tokens), 64)), from
		}
		v.text.WriteString(s.Text[done:to])
		v.open.Tokens, line, done = append(v.open.Tokens, t), line+countLineEnds(s.Text[from:to]), to
		if cut == passage.Sentence || len(v.open.Tokens) >= maxTokens || v.text.Len() >= maxBytes {
			v.open.Text = v.text.String()
			v.ready, v.open = append(v.ready, v.open), Sentence{}
			v.text.Reset()
		}
	})
	if len(v.open.Tokens) > 0 {
		v.text.WriteString(gap)
	}
}

func countLineEnds(text string) (n int) {
	for i := range len(text) {
		if text[i] == '\r' || text[i] == '\n' && (i == 0 || text[i-1] != '\r') {
			n++
		}
	}
	return n
}
