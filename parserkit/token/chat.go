package token

import (
	"strings"
	"unicode"
)

// contraction is one that, typed without its apostrophe, is spelled like another word.
type contraction struct {
	// at is where it is split.
	at int
	// before has the words that may follow it. If it is nil, any may.
	before wordList
}

var (
	verbs = `be do go get see call come take try let make have tell ask send check give look find bring pay meet talk text wait
		think put keep need say use start just never probably definitely`

	contractions = map[string]contraction{
		"cant": {at: 2}, "wont": {at: 2}, "im": {at: 1}, "ive": {at: 1}, "hes": {at: 2}, "hows": {at: 3},
		"its": {2, listOf(`a an the not so too just really been got gonna like about because ok okay my your his her our their
			what how me up in at for`)},
		"ill":  {1, listOf(verbs)},
		"id":   {1, listOf(`like love rather say be have go do never prefer`)},
		"lets": {3, listOf(verbs + ` eat play hope not all`)},
		"were": {2, listOf(`gonna going not so just still here almost done getting`)},
	}

	// clauseOpeners are the words after which a clause may start.
	clauseOpeners = listOf(`and but so or then if when because cause cuz that think know guess hope said maybe ok okay yes yeah no well
		lol oh now sorry`)
	determiners = listOf(`a an the his her their my your our its of such`)
)

// takeContracted takes the first half of a word such as "im" or "cant", where its neighbours show that it lacks an apostrophe.
func (r *Reader) takeContracted(d *draft) (item, bool) {
	it := r.peek(0)
	if len(it.Text) > len("cant") {
		return it, false
	}
	c := lookUp(contractions, it.Text)
	if c.at == 0 || it.typed != "" || !r.isContracted(strings.ToLower(it.Text), c, d) {
		return it, false
	}
	rest := &r.queue[r.head]
	rest.Token, rest.gap, rest.column = Token{it.Text[c.at:], it.Start + c.at, it.End}, "", it.column+c.at
	it.Token = Token{it.Text[:c.at], it.Start, it.Start + c.at}
	return it, true
}

func (r *Reader) isContracted(lower string, c contraction, d *draft) bool {
	if determiners.has(d.last()) {
		return false
	}
	next, at := r.nextWord(1)
	opensClause := !startsWith(d.last(), isWordStart) || clauseOpeners.has(d.last())
	switch lower {
	case "cant":
		return true
	case "wont":
		return next.Text != "to"
	case "its":
		if !startsWith(next.Text, unicode.IsLetter) {
			return false
		}
		after, _ := r.nextWord(at + 1)
		// A possessive and one word are no sentence: "its fine".
		alone := len(d.tokens) == 0 && startsWith(next.Text, unicode.IsLower) && (after.kind != word || consistsOf(after.Text, stops))
		return alone || c.before.has(next.Text) && after.Text != "-"
	case "lets", "were":
		return len(d.tokens) == 0 && c.before.has(next.Text) || lower == "lets" && opensClause && c.before.has(next.Text)
	}
	if c.before != nil {
		return opensClause && c.before.has(next.Text)
	}
	// The rest are also names, or German: "Hes", "im letzten Jahr".
	typed := r.peek(0).Text
	informal := startsWith(d.first.Text, unicode.IsLower)
	return startsWith(next.Text, isWordStart) && (informal && typed == lower ||
		opensClause && startsWith(next.Text, unicode.IsLower) && (lower != "im" || !strings.HasSuffix(next.Text, "en")))
}
