package tree

import (
	"strings"
	"unicode"
)

// Category returns a label without its function tags and indices: NP for NP-SBJ-1, NP=2 or NP;*SBJ*.
// Labels such as -LRB- stay whole.
func Category(label string) string {
	end := 0
	for end < len(label) && label[end] != '-' && label[end] != '=' && label[end] != ';' && label[end] != '{' {
		end++
	}
	if end == len(label) || !strings.ContainsFunc(label[:end], unicode.IsLetter) {
		return label
	}
	return label[:end]
}

// withFunctionTags returns a label without its indices and notes: NP-SBJ for NP-SBJ-1=2.
func withFunctionTags(label string) string {
	kept := Category(label)
	rest := label[len(kept):]
	if note := strings.IndexAny(rest, ";{"); note >= 0 {
		rest = rest[:note]
	}
	for tag := range strings.FieldsFuncSeq(rest, func(r rune) bool { return r == '-' || r == '=' }) {
		if strings.ContainsFunc(tag, unicode.IsLetter) {
			kept += "-" + tag
		}
	}
	return kept
}

// isMetadata reports whether a node is a note on the sentence, and no part of it.
func isMetadata(t *Tree) bool {
	switch t.Label {
	case "-DFL-": // Switchboard's marks of repairs and of the ends of utterances.
		return t.IsLeaf()
	case "SU": // MASC's ends of utterances. Elsewhere it may be a real tag.
		return strings.HasPrefix(t.Word, "/")
	}
	return isNoteLabel(t.Label) && bracketTag(t) == ""
}

// bracketTag returns the proper tag of a bracket of the text that is tagged CODE, as MASC's are, or else "".
func bracketTag(t *Tree) string {
	if t.Label != "CODE" {
		return ""
	}
	switch t.Word {
	case "-LRB-", "(", "-LSB-", "[":
		return "-LRB-"
	case "-RRB-", ")", "-RSB-", "]":
		return "-RRB-"
	}
	return ""
}

func isNoteLabel(label string) bool {
	switch Category(label) {
	case "ID", "CODE", "CODING", "METADATA", "COMMENT", "VERSION":
		return true
	}
	return false
}
