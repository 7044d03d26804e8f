package subword

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
)

// maxWordBytes bounds the work for one token, and its number of pieces. The rest of a longer one is not read.
const maxWordBytes = 512

// spelling is a token as ordinary text has it. Trained grammars depend on these rules, which they do not store.
type spelling struct {
	text string
	// spaced is set if a space comes before it.
	spaced bool
}

// sides says which of its neighbours a token touches.
type sides int

const (
	left sides = 1 << iota
	right
	neither sides = 0
	both          = left | right
)

var unescaper = strings.NewReplacer(
	"-LRB-", "(", "-RRB-", ")", "-LSB-", "[", "-RSB-", "]", "-LCB-", "{", "-RCB-", "}", `\/`, "/", `\*`, "*")

var (
	clitics = setOf("'s 'm 'd 're 've 'll n't")
	// fusions are the words that treebanks cut in two with nothing to show it.
	fusions = setOf("gon+na wan+na got+ta out+ta lem+me gim+me 't+is 't+was")
	// elisions are those of French and Italian, and the start of y'all.
	elisions = setOf("c' d' j' l' m' n' s' t' qu' jusqu' lorsqu' puisqu' un' all' dall' dell' nell' sull' y'")
)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// spell undoes what a treebank does to a sentence. It sees only the tokens,
// so that a sentence is read the same way in training as in parsing.
func spell(words []string) []spelling {
	plain := make([]string, len(words))
	for i, word := range words {
		plain[i] = strings.ToValidUTF8(word[:min(len(word), maxWordBytes)], "\uFFFD")
		if strings.ContainsAny(plain[i], `-\`) {
			plain[i] = unescaper.Replace(plain[i])
		}
	}
	spelled := make([]spelling, len(words))
	var open quotes
	before, touched := "", true
	for i, word := range plain {
		text, touches, isQuote := open.read(before, word, plain[i+1:])
		if !isQuote {
			touches = sidesOf(before, word, firstOf(plain[i+1:]))
		}
		spelled[i] = spelling{text, !touched && touches&left == 0 && !unspaced(lastRune(before)) && !unspaced(firstRune(word))}
		// Every model cuts "don't" before the apostrophe, and has never seen an n on its own there.
		if folded(word) == "n't" && unicode.IsLetter(lastRune(before)) {
			spelled[i-1].text, spelled[i].text = spelled[i-1].text+word[:1], word[1:]
		}
		before, touched = word, touches&right != 0
	}
	return spelled
}

func sidesOf(before, word, after string) sides {
	previous, next := lastRune(before), firstRune(after)
	switch word {
	case "-", "‐", "‑", "–", "/":
		if (isAlphanumeric(previous) || isClosing(previous)) && isAlphanumeric(next) {
			return both
		}
		return neither
	case ":)", ";)":
		return neither
	case "—":
		return both
	case ":":
		if unicode.IsDigit(previous) && unicode.IsDigit(next) {
			return both
		}
	}
	first, lower := firstRune(word), folded(word)
	switch {
	case clitics[lower], len(lower) <= 3 && fusions[folded(before)+"+"+lower], first == '°', consistsOf(word, isTrailing):
		return left
	case elisions[lower], consistsOf(word, isOpening):
		return right
	case unicode.IsDigit(next) && (word == "#" || unicode.Is(unicode.Sc, lastRune(word))):
		return right
	}
	return neither
}

// quotes remembers which straight quotation marks are open.
type quotes struct{ double, single bool }

// read returns a quotation mark as it is typed, and the side on which the quotation lies. Other words stay as they are.
func (q *quotes) read(before, word string, rest []string) (text string, touches sides, isQuote bool) {
	switch word {
	case "``", "''":
		q.double = word == "``"
		return `"`, sideOf(q.double), true
	case `"`:
		// A quotation may have begun in an earlier sentence, or may end in a later one.
		previous := lastRune(before)
		ends := strings.ContainsRune(".?!", previous) || previous == ',' && !unicode.IsUpper(firstRune(firstOf(rest)))
		q.double = !q.double && len(rest) > 0 && (!ends || hasPartner(word, rest))
		return word, sideOf(q.double), true
	case "`":
		q.single = true
		return "'", right, true
	case "'":
		// With none to close it, it is an apostrophe.
		q.single = !q.single && (before == "" || hasPartner(word, rest))
		return word, sideOf(q.single), true
	}
	return word, neither, false
}

// hasPartner reports whether an odd number of the mark is still to come.
func hasPartner(mark string, rest []string) bool {
	// Looking only so far keeps the work linear in a sentence of quotation marks.
	const reach = 100
	odd := false
	for _, word := range rest[:min(len(rest), reach)] {
		odd = odd != (word == mark || mark == "'" && word == "`")
	}
	return odd
}

func sideOf(opens bool) sides {
	if opens {
		return right
	}
	return left
}

func isOpening(r rune) bool { return unicode.In(r, unicode.Ps, unicode.Pi) || r == '¿' || r == '¡' }

func isClosing(r rune) bool { return unicode.In(r, unicode.Pe, unicode.Pf) }

func isTrailing(r rune) bool {
	return strings.ContainsRune(".,;:!?%…‰′″™®،؛؟।", r) || isClosing(r)
}

func isAlphanumeric(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r)
}

// unspaced takes in the punctuation and the full-width forms that go with Chinese and Japanese.
func unspaced(r rune) bool {
	return 0x3000 <= r && r <= 0x30FF || 0xFF00 <= r && r <= 0xFF9F || r >= utf8.RuneSelf && wordform.Unspaced(string(r))
}

func consistsOf(word string, is func(rune) bool) bool {
	return word != "" && !isAlphanumeric(firstRune(word)) && strings.TrimLeftFunc(word, is) == ""
}

func folded(word string) string { return strings.ReplaceAll(strings.ToLower(word), "’", "'") }

func firstOf(words []string) string {
	if len(words) == 0 {
		return ""
	}
	return words[0]
}

func firstRune(word string) rune {
	r, _ := utf8.DecodeRuneInString(word)
	return r
}

func lastRune(word string) rune {
	r, _ := utf8.DecodeLastRuneInString(word)
	return r
}
