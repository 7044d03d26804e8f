package treebank

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// innerSpace stands for a space within a word while the text is parsed. Unicode keeps it for such private uses.
const innerSpace = "\ufdd0"

// spacedWords is the notation of the Vietnamese Treebank: (N Học sinh).
var spacedWords = &notation{
	name:    "spaced-words",
	reading: "took all that follows a tag for one word, spaces included",
	// Words without tags look the same, but stand under phrase labels. A slip is rare.
	showsInText: func(text string) bool {
		leaves, spaced, untagged := 0, 0, 0
		for l := range innermost(head(text)) {
			if leaves++; isSpacedWord(l) {
				spaced++
			} else if len(l.atoms) > 2 && isPhraseLabel(l.atoms[0]) {
				untagged++
			}
		}
		return spaced > 10*untagged && 25*spaced >= leaves
	},
	rewriteText: func(text string) string {
		return rewriteInnermost(text, func(l leafText) []string {
			if len(l.atoms) <= 2 || isPhraseLabel(l.atoms[0]) {
				return nil
			}
			return []string{l.atoms[0], strings.Join(l.atoms[1:], innerSpace)}
		})
	},
	rewriteTrees: restoreSpaces,
}

var wordInBrackets = regexp.MustCompile(`(\([^\s()]+\s*)\(([^()\n]+)\)(\s*\))`)

// bracketedWords is the notation of the Indonesian Treebank: (NN (air putih)).
var bracketedWords = &notation{
	name:    "bracketed-words",
	reading: "took the innermost brackets for words, spaces included",
	showsInText: func(text string) bool {
		leaves, bare := 0, 0
		for l := range innermost(head(text)) {
			if leaves++; len(l.atoms) == 1 && l.atoms[0] != tree.Root {
				bare++
			}
		}
		return bare > 1 && 2*bare > leaves && 10*len(wordInBrackets.FindAllStringIndex(head(text), -1)) >= 9*leaves
	},
	rewriteText: func(text string) string {
		return wordInBrackets.ReplaceAllStringFunc(text, func(leaf string) string {
			parts := wordInBrackets.FindStringSubmatch(leaf)
			return parts[1] + " " + strings.Join(atoms(parts[2]), innerSpace) + parts[3]
		})
	},
	rewriteTrees: restoreSpaces,
}

func restoreSpaces(f *file) {
	f.eachNode(func(t *tree.Tree) { t.Word = strings.ReplaceAll(t.Word, innerSpace, " ") })
}

var (
	// commonPhrases are labels that are tags in hardly any treebank.
	commonPhrases = []string{"", tree.Root, "TOP", "S", "SBAR", "NP", "VP", "PP", "AP", "ADJP", "ADVP", "QP", "IP", "CP", "DP"}
	noteLabels    = []string{"ID", "CODE", "CODING", "COMMENT", "METADATA", "VERSION"}
)

func isPhraseLabel(label string) bool { return slices.Contains(commonPhrases, tree.Category(label)) }

func isSpacedWord(l leafText) bool {
	return len(l.atoms) > 2 && l.inTree && !isPhraseLabel(l.atoms[0]) && !slices.Contains(noteLabels, l.atoms[0])
}

// isSpacedWordFault reports whether a malformed tree might be sound in the notation of spaced words.
func isSpacedWordFault(fault *tree.SyntaxError, text string) bool {
	for l := range innermost(text) {
		if isSpacedWord(l) {
			return strings.Contains(fault.Reason, "no tag of its own")
		}
	}
	return false
}

// leafText is what stands between a pair of brackets on one line, with no other between them.
type leafText struct {
	start, end int
	atoms      []string
	// inTree is false for an aside in a comment or a title, which no bracket follows.
	inTree bool
}

func innermost(text string) iter.Seq[leafText] {
	return func(yield func(leafText) bool) {
		start := -1
		for i := range len(text) {
			switch text[i] {
			case '(':
				start = i + 1
			case '\n':
				start = -1
			case ')':
				if start >= 0 {
					before := strings.TrimRight(text[:start-1], " \t\n")
					after := strings.TrimLeft(text[i+1:], " \t")
					inTree := strings.HasSuffix(before, ")") || strings.HasPrefix(after, ")") || strings.HasPrefix(after, "(")
					if !yield(leafText{start, i, atoms(text[start:i]), inTree}) {
						return
					}
				}
				start = -1
			}
		}
	}
}

// rewriteInnermost gives each leaf the atoms that rewrite returns, unless they are nil.
func rewriteInnermost(text string, rewrite func(leafText) []string) string {
	var out strings.Builder
	done := 0
	for l := range innermost(text) {
		if atoms := rewrite(l); atoms != nil {
			out.WriteString(text[done:l.start])
			out.WriteString(strings.Join(atoms, " "))
			done = l.end
		}
	}
	return out.String() + text[done:]
}

func atoms(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || r == '\t' })
}

func head(text string) string { return text[:min(len(text), sampleBytes)] }
