// Package passage is what the tokeniser's rules hand to a learned model: a sentence, character by character,
// with the cuts that the rules made in it.
package passage

// Cut is what ends after a character.
type Cut uint8

// The cuts. None before a Space makes the space part of a token.
const (
	None Cut = iota
	Token
	Sentence
	// Space marks a character that the rules put in no token.
	Space
)

// Passage is reused for the next sentence, so a model must copy what it keeps.
type Passage struct {
	// Text has the sentence, and then as much of what follows as the rules have seen.
	Text []rune
	// Cuts has one for each character of the sentence, and a model changes them in place.
	Cuts []Cut
	// Fixed marks the cuts that must stay: those in and around URLs, addresses and emoji, and at a paragraph's end.
	Fixed []bool
	// Start counts the characters of the whole text that come before Text.
	Start int
}

// IsUnspaced reports whether a character belongs to a script that is written without spaces between words,
// or to the punctuation of one.
func IsUnspaced(r rune) bool {
	switch {
	case r < 0x0e00:
		return false
	case r <= 0x109f: // Thai, Lao, Tibetan and Myanmar
		return true
	case r < 0x2e80:
		return 0x1780 <= r && r <= 0x17ff // Khmer
	}
	isHangul := 0x3130 <= r && r <= 0x318f
	return r <= 0x9fff && !isHangul || 0xf900 <= r && r <= 0xfaff || 0xff01 <= r && r <= 0xff9f || 0x20000 <= r && r <= 0x3ffff
}
