package tokeniser

import (
	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

const (
	correctorBits = 18
	// correctorUnit is a weight of one. The rules' answer counts for that much.
	correctorUnit = 64
)

// corrector is a support vector machine that is asked whether to cut, in the contexts that it scores.
type corrector struct {
	// weights speak for a cut if they are positive.
	weights [1 << correctorBits]int8
	scored  [contexts]bool
}

func (c *corrector) correct(p *passage.Passage, t *text, s *scanner) {
	s.scan(p, t, &c.scored, func(q question) bool { return c.score(q, s.features(q)) > 0 })
}

func (c *corrector) score(q question, features []uint32) int {
	score := -correctorUnit
	if q.rulesCut() {
		score = correctorUnit
	}
	for _, feature := range features {
		score += int(c.weights[feature])
	}
	return score
}

func (c *corrector) encode(w *wire.Writer) {
	writeAscending(w, nonZero(c.scored[:]))
	features := nonZero(c.weights[:])
	writeAscending(w, features)
	for _, feature := range features {
		w.Bytes = append(w.Bytes, byte(c.weights[feature]))
	}
}

func decodeCorrector(r *wire.Reader) *corrector {
	c := &corrector{}
	for _, context := range readAscending(r, len(c.scored)) {
		c.scored[context] = true
	}
	for _, feature := range readAscending(r, len(c.weights)) {
		c.weights[feature] = readWeight(r)
	}
	return c
}

// The list of features starts with so many that name no word, and then so many that name only the right one.
const generalFeatures, rightFeatures = 7, 2

// features are good until the next call.
func (s *scanner) features(q question) []uint32 {
	around := func(all []uint32) [6]uint32 {
		return [6]uint32{all[q.at-2], all[q.at-1], all[q.at], all[q.next], all[q.next+1], all[q.next+2]}
	}
	chars, kinds := around(s.chars), around(s.kinds)
	left, right := s.word(q.at, -1), s.word(q.next, 1)
	token := hash(0).withAll(s.chars[max(s.tokenStart, q.at+1-margin) : q.at+1])
	// Some features hold in one context, and others in all of the topic's.
	here, anywhere := hash(0).with(q.context), hash(1).with(uint32(q.topic))
	s.buffer = s.buffer[:0]
	add := func(features ...hash) {
		for _, h := range features {
			s.buffer = append(s.buffer, h.with(uint32(len(s.buffer))).top(correctorBits))
		}
	}
	add(here, here.withAll(kinds[1:5]), here.withAll(kinds[:]),
		here.withAll(chars[2:4]), here.withAll(chars[1:5]), here.withAll(chars[:4]), here.withAll(chars[2:]),
		here.with(right), here.with(right).withAll(kinds[:3]), here.with(left), here.with(left).withAll(kinds[3:]),
		anywhere.with(token.word()), here.with(token.word()).with(right), here.with(left).with(right), anywhere.with(left).with(right))
	if q.isAboutSentence() {
		add(here.with(chars[2]).with(uint32(min(max(s.depth, -1), 2))),
			anywhere.withAll(chars[1:3]), anywhere.withAll(chars[2:4]), anywhere.withAll(chars[2:5]))
	} else {
		add(anywhere.with(token.word()).with(right))
	}
	return s.buffer
}

// word hashes from a character outwards: any marks, and then a run of letters and digits.
func (s *scanner) word(from, step int) uint32 {
	const longest = 12
	var h hash
	inWord := false
	for at := from; at != from+step*longest && s.kinds[at] != space; at += step {
		if inWord && !isAlphanumeric(s.kinds[at]) {
			break
		}
		h, inWord = h.with(s.chars[at]), isAlphanumeric(s.kinds[at])
	}
	return h.word()
}
