package parserkit

import (
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Sentence is what the parser takes: the words, and whatever is already known of their tree.
// Tags and Constraints override the grammar and all pruning.
type Sentence struct {
	Words []string
	// Tags is empty, or holds a tag for each word; "" leaves that word to the parser.
	Tags        []string
	Constraints []Constraint
}

// Constraint pins the words from Start up to, but not including, End.
//
// It asks for a constituent with the Label there, or with any label if Label is empty.
// With Forbid it asks for the opposite: no such constituent.
type Constraint struct {
	Start, End int
	Label      string
	Forbid     bool
}

// Validate returns an error that says why, if no tree can meet the sentence's tags and constraints.
func (s Sentence) Validate() error {
	if len(s.Tags) != 0 && len(s.Tags) != len(s.Words) {
		return fmt.Errorf("%d tags for %d words", len(s.Tags), len(s.Words))
	}
	for i, word := range s.Words {
		if word == "" {
			return fmt.Errorf("word %d is empty", i+1)
		}
	}
	for _, tag := range s.Tags {
		if !writable(tag) {
			return fmt.Errorf("tag %q holds a space or a round bracket", tag)
		}
	}
	for i, c := range s.Constraints {
		if c.Start < 0 || c.End <= c.Start || c.End > len(s.Words) {
			return fmt.Errorf("constraint %s is not a span of the %d words", c.describe(), len(s.Words))
		}
		if !writable(c.Label) {
			return fmt.Errorf("label %q holds a space or a round bracket", c.Label)
		}
		for _, earlier := range s.Constraints[:i] {
			if c.excludes(earlier) || earlier.excludes(c) {
				return fmt.Errorf("no tree meets both constraint %s and constraint %s", earlier.describe(), c.describe())
			}
		}
	}
	return nil
}

func (c Constraint) excludes(other Constraint) bool {
	if other.Forbid {
		return false
	}
	if c.Forbid {
		return c.Start == other.Start && c.End == other.End && (c.Label == "" || c.Label == other.Label)
	}
	return c.Start < other.Start && other.Start < c.End && c.End < other.End
}

func (c Constraint) describe() string {
	span := fmt.Sprintf("%s[%d,%d)", c.Label, c.Start, c.End)
	if c.Forbid {
		return "not " + span
	}
	return span
}

// writable reports whether a bracketed tree can carry the label.
func writable(label string) bool { return tree.Escape(label) == label }
