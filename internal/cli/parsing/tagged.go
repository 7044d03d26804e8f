package parsing

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// tagSet holds the tags that word/TAG input may use. Any other is refused, or "and/or" would lose its "or".
type tagSet map[string]bool

func newTagSet(g *parserkit.Grammar) tagSet {
	known := tagSet{"": true}
	for _, tag := range g.Tags() {
		known[tag], known[tree.Category(tag)] = true, true
	}
	return known
}

// split moves what follows each token's last slash into the job's tags.
func (known tagSet) split(j *job) error {
	j.sentence.Tags = make([]string, len(j.tokenised.Tokens))
	for i := range j.tokenised.Tokens {
		t := &j.tokenised.Tokens[i]
		slash := strings.LastIndexByte(t.Text, '/')
		if slash <= 0 {
			continue
		}
		word, tag := t.Text[:slash], tree.Escape(t.Text[slash+1:])
		if !known[tag] {
			return fmt.Errorf("token %.40q: the grammar has no tag %.40q; end a token in / to leave its tag to the parser", t.Text, tag)
		}
		t.Text, t.End = word, t.Start+utf8.RuneCountInString(word)
		j.sentence.Words[i], j.sentence.Tags[i] = word, tag
	}
	return nil
}
