package tokeniser

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
)

// topic is what a question is about, with the rules' answer to it.
type topic uint32

const (
	// The rules made no cut here, cut between two characters, or cut at a space. Does a token end?
	withinToken topic = iota
	betweenTokens
	atSpace
	// A token ends in a mark here. Does the sentence end?
	withinSentence
	betweenSentences
	// The rules ended the sentence at a stop that has since been joined to its word.
	afterAbbreviation
	topics
)

// A context is a topic with the kinds of the characters on both sides.
const contexts = int(topics) * int(kinds*kinds)

func (t topic) isAboutSentence() bool { return t >= withinSentence }
func (t topic) rulesCut() bool        { return t != withinToken && t != withinSentence }

// question is about the place after a character.
type question struct {
	topic
	// at is the character's index in the text, and next that of the first character of what would follow a cut.
	at, next int
	context  uint32
}

// scanner goes through a passage from left to right, and asks about each place that the corrector may decide.
type scanner struct {
	*text
	scored *[contexts]bool
	decide func(question) bool
	// tokenStart is where the token that is being read began, and depth counts the brackets that are open.
	tokenStart, depth int
	buffer            []uint32
}

// scan sets each cut in a scored context to what decide says.
func (s *scanner) scan(p *passage.Passage, t *text, scored *[contexts]bool, decide func(question) bool) {
	s.text, s.scored, s.decide, s.tokenStart, s.depth = t, scored, decide, margin, 0
	joinedAt := -1
	for i, byRules := range p.Cuts {
		at := i + margin
		k, cut := t.kinds[at], byRules
		if byRules == passage.None && !scored[contextOf(withinToken, k, t.kinds[at+1])] {
			continue
		}
		if byRules == passage.Space {
			if s.tokenStart == at {
				s.tokenStart++
			}
			continue
		}
		switch k {
		case opener:
			s.depth++
		case closer:
			s.depth--
		}
		if !p.Fixed[i] {
			if cut = s.tokenCut(p, i); cut != passage.None && isMark(k) {
				cut = s.sentenceCut(p, i, joinedAt == i-1)
			}
		}
		if p.Cuts[i] = cut; cut != passage.None {
			s.tokenStart = at + 1
		} else if byRules != passage.None {
			joinedAt = i
		}
	}
}

func contextOf(t topic, left, right kind) uint32 { return (uint32(t)*kinds+left)*kinds + right }

func (s *scanner) ask(t topic, at, next int) bool {
	if context := contextOf(t, s.kinds[at], s.kinds[next]); s.scored[context] {
		return s.decide(question{t, at, next, context})
	}
	return t.rulesCut()
}

func (s *scanner) tokenCut(p *passage.Passage, i int) passage.Cut {
	at, t := i+margin, withinToken
	next := at + 1
	switch {
	case p.Cuts[i] == passage.Sentence || s.kinds[next] == combining || s.hasUnspaced && isSegmenters(p, s.text, i):
		return p.Cuts[i]
	case p.Cuts[i] == passage.None:
	case p.Cuts[i+1] != passage.Space:
		t = betweenTokens
	case p.Cuts[i+2] != passage.Space && p.Text[i+1] >= ' ':
		t, next = atSpace, next+1
	default: // No word goes on past a tab, a line's end, or several spaces.
		return passage.Token
	}
	if s.ask(t, at, next) {
		return passage.Token
	}
	return passage.None
}

func (s *scanner) sentenceCut(p *passage.Passage, i int, joined bool) passage.Cut {
	t := withinSentence
	if p.Cuts[i] == passage.Sentence {
		if t = betweenSentences; joined {
			t = afterAbbreviation
		}
	}
	next := i + 1
	for next < len(p.Text) && s.kinds[next+margin] == space {
		next++
	}
	cut := t.rulesCut()
	switch unspaced := passage.IsUnspaced(p.Text[i]) || next < len(p.Text) && passage.IsUnspaced(p.Text[next]); {
	case unspaced && cut && slices.ContainsFunc(p.Text[i:next], func(r rune) bool { return r == '\n' || r == '\r' }):
		// Text without spaces is seldom wrapped, so the writer ended the line on purpose.
	case unspaced || next > i+1:
		cut = s.ask(t, i+margin, next+margin)
	}
	if cut {
		return passage.Sentence
	}
	return passage.Token
}
