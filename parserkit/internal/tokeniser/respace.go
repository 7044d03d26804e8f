package tokeniser

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Sentence is a treebank's sentence as it was typed, or as it may have been.
type Sentence struct {
	Words []string
	// Spaced says of each word whether a space comes before it. For the first, that is after the sentence before.
	Spaced []bool
	// Opens is true if it starts a paragraph, or if what came before it is not known.
	Opens bool
	// InOriginal is true if it was found in the original text.
	InOriginal bool
}

var unescape = strings.NewReplacer(
	"-LRB-", "(", "-RRB-", ")", "-LSB-", "[", "-RSB-", "]", "-LCB-", "{", "-RCB-", "}", `\/`, "/", `\*`, "*", "``", "“", "''", "”").Replace

// Respace takes the spaces of each tree's sentence from the original text, which may be empty, and guesses those that it lacks.
func Respace(trees []*tree.Tree, original string) []Sentence {
	sentences, source := make([]Sentence, len(trees)), newOriginal(original)
	for i, t := range trees {
		s := &sentences[i]
		for _, word := range t.Words() {
			if word = strings.TrimFunc(unescape(word), unicode.IsSpace); word != "" {
				s.Words = append(s.Words, word)
			}
		}
		if len(s.Words) == 0 {
			continue
		}
		s.Spaced = guessSpaces(s.Words)
		if source.respace(s) {
			continue
		}
		// A sentence that no mark ends is a heading or the like, and had a line to itself.
		s.Opens = i == 0 || len(sentences[i-1].Words) == 0 || !endsInMark(sentences[i-1].Words)
	}
	return sentences
}

func endsInMark(words []string) bool {
	_, k := classify(lastRune(words[len(words)-1]))
	return k == stop || k == closer || strings.ContainsRune(`"”'’»«`, lastRune(words[len(words)-1]))
}

// guessSpaces leaves a space out only where nearly all writers would. A space too many hides a lesson, but teaches no wrong one.
func guessSpaces(words []string) []bool {
	spaced, unspaced := make([]bool, len(words)), 0
	for _, word := range words {
		if passage.IsUnspaced(firstRune(word)) {
			unspaced++
		}
	}
	if 2*unspaced > len(words) {
		for i := 1; i < len(words); i++ {
			spaced[i] = isSpacedLetter(lastRune(words[i-1])) && isSpacedLetter(firstRune(words[i]))
		}
		return spaced
	}
	inQuotes, leans := map[string]bool{}, false
	for i, word := range words {
		left, right := leansLeft(word), leansRight(word, words[i+1:])
		if word == `"` || word == "'" && (inQuotes[word] || i == 0 || !strings.HasSuffix(words[i-1], "s")) {
			left, right = inQuotes[word] || i == len(words)-1, !inQuotes[word]
			inQuotes[word] = right
		}
		if i > 0 && i < len(words)-1 && mayStandApart(words[i-1], word, words[i+1]) {
			left, right = false, false
		}
		spaced[i], leans = i == 0 || !leans && !left, right
	}
	return spaced
}

// mayStandApart is true of a hyphen or a slash between numbers or marks, which may be a dash or a sign.
func mayStandApart(before, word, after string) bool {
	byLetter := unicode.IsLetter(lastRune(before)) || unicode.IsLetter(firstRune(after))
	return (word == "-" || word == "/") && !byLetter || word == "-" && after == "-"
}

// tighten returns the sentences whose spaces were guessed, without those beside any mark. With them, the only dash between
// two letters might be one inside a rare token, and a model would never see that the treebank cuts at all the others.
func tighten(sentences []Sentence) (tight []Sentence) {
	for _, s := range sentences {
		spaced := slices.Clone(s.Spaced)
		for i := 1; i < len(spaced); i++ {
			_, left := classify(lastRune(s.Words[i-1]))
			_, right := classify(firstRune(s.Words[i]))
			spaced[i] = spaced[i] && !isMark(left) && !isMark(right)
		}
		if !s.InOriginal && !slices.Equal(spaced, s.Spaced) {
			tight = append(tight, Sentence{Words: s.Words, Spaced: spaced, Opens: s.Opens})
		}
	}
	return tight
}

// leansLeft is true of closing marks, hyphens and clitics such as 's, n't and -il.
func leansLeft(word string) bool {
	_, k := classify(firstRune(word))
	switch {
	case strings.Trim(word, ".,;:!?%”’»…") == "", k == closer:
		return true
	case k == hyphen || k == slash:
		return utf8.RuneCountInString(word) == 1 || k == hyphen && unicode.IsLetter(firstRune(word[1:]))
	case k == apostrophe:
		return firstRune(word) != '‘' && utf8.RuneCountInString(word) <= 3 &&
			!strings.ContainsFunc(word, unicode.IsDigit) && !strings.HasSuffix(word, "em")
	}
	return strings.EqualFold(word, "n't") || strings.EqualFold(word, "n’t")
}

// leansRight is true of opening marks, hyphens, and elided words such as l' before a vowel.
func leansRight(word string, rest []string) bool {
	_, k := classify(lastRune(word))
	switch alone := utf8.RuneCountInString(word) == 1; {
	case alone:
		return k == opener || k == hyphen || k == slash || strings.ContainsAny(word, "“‘«¿¡$£#")
	case k == apostrophe && len(rest) > 0 && !strings.Contains(word, "in"):
		return strings.ContainsRune("aeiouyhàâéèêîôœ", unicode.ToLower(firstRune(rest[0])))
	}
	return false
}

func isSpacedLetter(r rune) bool { return unicode.IsLetter(r) && !passage.IsUnspaced(r) }

func firstRune(s string) rune {
	r, _ := utf8.DecodeRuneInString(s)
	return r
}

func lastRune(s string) rune {
	r, _ := utf8.DecodeLastRuneInString(s)
	return r
}
