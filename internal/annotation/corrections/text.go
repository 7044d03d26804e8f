package corrections

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const wordsPrefix = "words:"

// Hash stands for a sentence's text, or for its words.
type Hash [12]byte

func hash(text string) Hash {
	sum := sha256.Sum256([]byte(text))
	return Hash(sum[:])
}

// TextHash is the same for all ways of splitting a text into words.
func TextHash(words []string) Hash { return hash(tree.Escape(strings.Join(words, ""))) }

// WordsHash is the same only for the same words.
func WordsHash(words []string) Hash {
	escaped := make([]string, len(words))
	for i, word := range words {
		escaped[i] = tree.Escape(word)
	}
	return hash(strings.Join(escaped, " "))
}

// ParseHash reads what String writes.
func ParseHash(text string) (Hash, error) {
	decoded, err := hex.DecodeString(text)
	if err != nil || len(decoded) != len(Hash{}) {
		return Hash{}, fmt.Errorf("%.40q is not a hash of %d hex digits", text, 2*len(Hash{}))
	}
	return Hash(decoded), nil
}

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// SentenceID returns the name of a sentence that is known only by its words.
func (h Hash) SentenceID() SentenceID { return SentenceID{ID: wordsPrefix + h.String()} }

// parse reads a correction's tree. It may have no words, as the markup between a treebank's sentences has none.
func parse(bracketed string) (t *tree.Tree, words []string, err error) {
	if t, err = tree.Parse(bracketed); err != nil {
		return nil, nil, fmt.Errorf("the tree cannot be read: %w", err)
	}
	if cleaned := tree.Clean(t); cleaned != nil {
		words = cleaned.Words()
	}
	if len(words) > parserkit.DefaultMaxWords {
		return nil, nil, fmt.Errorf("the tree has %d words: the limit is %d", len(words), parserkit.DefaultMaxWords)
	}
	return t, words, nil
}

// nodeID returns what the ID node beside the sentence says, or "".
func nodeID(t *tree.Tree) string {
	for _, child := range t.Children {
		if child.Label == "ID" {
			return child.Word
		}
	}
	return ""
}

// Line returns a sound tree on one line, without any comment around it.
func Line(bracketed string) string {
	r := tree.NewReader(strings.NewReader(bracketed))
	_, _ = r.Read() // It is sound.
	return tree.OneLine(r.Text())
}

// Same reports whether two trees differ at most in their layout and their outer brackets.
func Same(a, b string) bool {
	return a == b || withoutLayout(a) == withoutLayout(b)
}

func withoutLayout(bracketed string) string {
	f, err := tree.ParseFull(bracketed)
	if err != nil {
		return bracketed
	}
	f.Outer = []string{tree.Root}
	for i := range f.Empty {
		f.Empty[i].Parent = max(f.Empty[i].Parent, -1)
	}
	for i, word := range f.Words {
		f.Words[i] = tree.Escape(word)
	}
	return f.String()
}

var outerBracket = regexp.MustCompile(`^\(\s*(\(|(ROOT|TOP|S1|VROOT)[\s(])`)

// withOuterBracket is for the trees of other producers, which every release has exported under a root.
func withOuterBracket(bracketed string) string {
	if outerBracket.MatchString(bracketed) || outerBracket.MatchString(Line(bracketed)) {
		return bracketed
	}
	return "(" + tree.Root + " " + Line(bracketed) + ")"
}
