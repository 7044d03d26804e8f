package token

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// window bounds how far a pattern looks ahead, which keeps the time linear on any input.
const window = 320

var (
	urlStart = regexp.MustCompile(`^(?i:[a-z][a-z0-9+]{1,15}://|www\.\w|mailto:\w|doi:10\.|` +
		`([a-z0-9-]+\.){1,4}(com|org|net|edu|gov|info|app|dev|ai|co|io|ly|me|tv|be|uk|de|fr|nl|ch|eu|ca|au|jp|cn)(/|:\d)|` +
		`(localhost|(\d{1,3}\.){3}\d{1,3}):\d)`)
	email    = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN._%+'’-]{0,63}@[\pL\pN][\pL\pM\pN-]*(\.[\pL\pN][\pL\pM\pN-]*)+`)
	emoticon = regexp.MustCompile(`^(>?[:;=]['’]?[-^o]?(\)+|\(+|D+|[PpOo/\\|*3\]\[])|</?3+|\^_*\^|-_+-|[oO]_[oO]|>_<|` +
		`\(-?:|8-\)|¯\\_\(ツ\)_/¯)`)
	wholeMarks = regexp.MustCompile(`^(-[LR][RSC]B-|</?[A-Za-z][A-Za-z0-9]{0,15}/?>|&([A-Za-z]{2,8}|#\d{2,6});|` +
		`\[(\.\.\.|…)\]|[-=]{1,2}>|<-|[<>!=]=|\+/-|'')`)
	phoneNumber = regexp.MustCompile(`^(\+\d[\d-]{6,}\d|(\d{3}-){1,2}\d{4}|\d{4}-\d\d-\d\d)\b`)
	elision     = regexp.MustCompile(`^['’‘](?i:\d0s|em|til|tis|twas|cause|n['’]|s|re|ve|ll|d|m)`)
)

// splitRun cuts text that has no space in it into pieces that add up to it.
// A full stop is always a piece of its own: whether it belongs to an abbreviation depends on what follows.
func splitRun(run string, emit func(string)) {
	if isPlainWord(run) && lookUp(fusedWords, run) == 0 {
		emit(run)
		return
	}
	marks := runMarks{address: strings.Contains(run, "@"), url: strings.ContainsAny(run[:len(run)-min(1, len(run))], "/:.")}
	for at := 0; at < len(run); {
		rest := run[at:]
		before, _ := utf8.DecodeLastRuneInString(run[:at])
		first, _ := utf8.DecodeRuneInString(rest)
		n := marks.specialLength(rest, first, before)
		switch {
		case n > 0:
			emit(rest[:n])
		case isWordStart(first):
			n = wordLength(rest)
			splitWord(rest[:n], emit)
		default:
			n = markLength(rest, first)
			emit(rest[:n])
		}
		at += n
	}
}

// isPlainWord reports whether text is all ASCII letters, as most runs are.
func isPlainWord(text string) bool {
	for _, c := range []byte(text) {
		if lower := c | 0x20; lower < 'a' || lower > 'z' {
			return false
		}
	}
	return text != ""
}

// runMarks spare most runs the patterns that they cannot match.
type runMarks struct{ address, url bool }

// specialLength returns the length of the URL, address, emoticon or other unsplittable form that text starts with, or 0.
func (m runMarks) specialLength(text string, first, before rune) int {
	head := text[:min(len(text), window)]
	if isWordStart(first) {
		if (before == '.' || before == '”') && isNoteNumber(text) {
			return len(text)
		}
		return m.specialWordLength(text, head, first)
	}
	if len(text) == 1 {
		return 0
	}
	if n := len(wholeMarks.FindString(head)); n > 0 {
		return n
	}
	if n := len(emoticon.FindString(head)); n > 0 && isEmoticon(text[:n], before, text[n:]) {
		return n
	}
	if isWordPart(before) {
		return 0
	}
	second, _ := utf8.DecodeRuneInString(text[1:])
	switch {
	case (first == '@' || first == '#') && isWordStart(second):
		return 1 + prefixLength(text[1:], isWordPart)
	case first == '+':
		return len(phoneNumber.FindString(head))
	case first == '.' && unicode.IsDigit(second) && !strings.ContainsRune(`.)]"”’%`, before):
		return 1 + prefixLength(text[1:], unicode.IsDigit)
	}
	if n := len(elision.FindString(head)); n > 0 && !startsWith(text[n:], isWordPart) && !startsWith(text[n:], isApostrophe) {
		return n
	}
	return 0
}

func (m runMarks) specialWordLength(text, head string, first rune) int {
	if m.url && urlStart.MatchString(head) {
		return urlLength(text)
	}
	if m.address {
		if n := len(email.FindString(head)); n > 0 {
			return n
		}
	}
	if strings.HasPrefix(text, "8-)") {
		return len("8-)")
	}
	if unicode.IsDigit(first) {
		return len(phoneNumber.FindString(head))
	}
	return 0
}

// isEmoticon tells "great:)" from "(as follows):(", "ratio:3", "x:-3" and "Note:Do".
func isEmoticon(face string, before rune, after string) bool {
	if startsWith(after, func(r rune) bool { return isWordPart(r) || r == '/' || r == '\\' }) {
		return false
	}
	if before == utf8.RuneError {
		return true
	}
	hasNose := strings.HasPrefix(face, ":-") || strings.HasPrefix(face, ";-")
	smiles := strings.HasPrefix(face, ":") && strings.ContainsAny(face, "()") || strings.HasPrefix(face, ";)")
	return (smiles || hasNose && !strings.Contains(face, "3")) && before != ')' || strings.ContainsRune("!?.,(", before)
}

// urlLength leaves out the sentence's own punctuation, and a closing bracket that the URL did not open.
func urlLength(text string) int {
	end, depth := 0, 0
	for at, r := range text {
		switch r {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		}
		if depth < 0 || strings.ContainsRune(`<>"`, r) || r > unicode.MaxASCII && !isWordPart(r) {
			break
		}
		if !strings.ContainsRune(".,;:!?'*([{", r) {
			end = at + utf8.RuneLen(r)
		}
	}
	return end
}

// markLength keeps together an ellipsis, a dash of hyphens, "?!", and what is drawn as one character.
func markLength(text string, first rune) int {
	n := 0
	switch first {
	case '?', '!':
		n = prefixLength(text, func(r rune) bool { return r == '?' || r == '!' })
	case '.', '-', '*', '=', '`', '~', '…':
		n = prefixLength(text, func(r rune) bool { return r == first })
	}
	if strings.ContainsRune(superscripts, first) {
		return prefixLength(text, func(r rune) bool { return strings.ContainsRune(superscripts, r) })
	}
	last := max(0, n-utf8.RuneLen(first))
	if first < utf8.RuneSelf && !startsWith(text[last+1:], func(r rune) bool { return r >= utf8.RuneSelf }) {
		return last + 1
	}
	cluster, _, _, _ := uniseg.FirstGraphemeClusterInString(text[last:], -1)
	return last + len(cluster)
}

func isInvisible(text string) bool { return prefixLength(text, isFormat) == len(text) }

// isFormat reports whether r is a soft hyphen, a zero-width space, a direction mark or the like.
func isFormat(r rune) bool {
	return r >= '\u00ad' && unicode.Is(unicode.Cf, r) && !unicode.Is(unicode.Prepended_Concatenation_Mark, r)
}

// isApostrophe includes what keyboards and word processors put in its place.
func isApostrophe(r rune) bool { return r == '\'' || r == '’' || r == '‘' || r == 'ʼ' }

func prefixLength(text string, accept func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, accept))
}

func startsWith(text string, accept func(rune) bool) bool {
	r, size := utf8.DecodeRuneInString(text)
	return size > 0 && accept(r)
}
