package token

import (
	"strings"
	"unicode"
)

var (
	// sayings are the verbs that are no sentence without what was said.
	sayings = listOf(`said says asked asks replied replies added adds exclaimed exclaims inquired inquires enquired retorted
		remarked told tells`)

	speechVerbs = listOf(`answered answers shouted shouts cried cries called calls yelled yells screamed screams whispered whispers
		muttered mutters murmured murmurs mumbled demanded demands wondered wonders snapped snaps gasped gasps roared bellowed barked
		hissed growled groaned moaned sighed sobbed wailed shrieked squealed stammered blurted begged pleaded urged insisted insists
		protested objected warned warns ordered commanded repeated repeats echoed continued continues interrupted suggested offered
		announced declared explained explains responded responds countered queried teased joked thought thinks wrote writes
		tweeted texted recalled recalls admitted agreed complained grumbled laughed chuckled cheered breathed`)

	// speakerOpeners may start the name of a speaker, though they have a capital only at the start of a sentence.
	speakerOpeners = listOf(`the my his her our their`)
)

// namesSpeaker reports whether the words from an index say who spoke the quotation before them: `"Why?" Tom asked.`
// After a full stop, only a verb that cannot stand alone shows that.
func (r *Reader) namesSpeaker(at int, afterFullStop bool) bool {
	const longestName = 6
	first := r.peek(at).Text
	if !startsWith(first, unicode.IsUpper) || starters.has(first) && !speakerOpeners.has(first) {
		return false
	}
	described := speakerOpeners.has(first)
	for n := range longestName {
		before := r.peek(at).Text
		var it item
		it, at = r.nextWord(at + 1)
		switch text := it.Text; {
		case it.kind != word:
			return false
		case sayings.has(text) || speechVerbs.has(text) && !afterFullStop:
			return r.endsReport(at, afterFullStop || described)
		case text == "." && (leadsOn(before) || abbreviations.has(before) || letters(before) == 1):
		case startsWith(text, unicode.IsUpper), text == "-", text == "had", text == "then", strings.HasSuffix(text, "ly"):
		case isClitic(text), isClitic(before), described && n < 2 && startsWith(text, unicode.IsLetter):
		default:
			return false
		}
	}
	return false
}

// endsReport reports whether the verb at an index has no other quotation or object. If alone, nothing may follow it.
func (r *Reader) endsReport(verb int, alone bool) bool {
	next, at := r.nextWord(verb + 1)
	switch {
	case next.kind != word || next.Text == ".":
		return true
	case alone:
		return false
	case next.Text == ",":
		if quote, at := r.nextWord(at + 1); consistsOf(quote.Text, openers) {
			return !isTitleCase(r.peek(at + 1).Text)
		}
		return true
	}
	return next.Text != ":" && !consistsOf(next.Text, openers) && !objects.has(next.Text)
}

// objects show that a verb of speech has a content of its own: "Tom said nothing."
var objects = listOf(`that nothing no a an the if whether why what how who where when it he she they we i there about for`)
