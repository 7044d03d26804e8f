package tree

// Cleaner turns trees as treebanks publish them into trees that a parser can learn from.
// The zero value is ready to use.
type Cleaner struct {
	// FunctionTags keeps tags such as the -SBJ of NP-SBJ-1. Indices are always dropped.
	FunctionTags bool
	// Dropped adds up what Clean has taken out.
	Dropped Dropped
}

// Dropped counts what cleaning took out, by cause.
type Dropped struct {
	// Traces are leaves that stand for no word, such as (-NONE- *T*-1) and (NP-SBJ *pro*).
	Traces int
	// Metadata are notes on the sentence, such as ID and CODE nodes, and the marks of a transcript, such as (-DFL- E_S).
	Metadata int
	// EmptyPhrases had nothing but traces and metadata under them.
	EmptyPhrases int
	// Unaries are phrases whose only child was a phrase of the same category.
	Unaries int
	// Suffixes counts the labels that lost function tags or indices.
	Suffixes int
}

// Clean returns what the zero [Cleaner] makes of t.
func Clean(t *Tree) *Tree { return new(Cleaner).Clean(t) }

// Clean returns a copy of t under [Root], without traces, metadata, function tags and X-over-X unaries.
// A bracket of the text that is tagged CODE stays, as -LRB- or -RRB-. It returns nil if no word is left.
// Cleaning a clean tree changes nothing.
func (c *Cleaner) Clean(t *Tree) *Tree {
	if t == nil {
		return nil
	}
	children := c.cleanAll(underRoot(t).Children, isHistorical(t))
	if len(children) == 0 {
		return nil
	}
	return underRoot(&Tree{Label: Root, Children: children})
}

func (c *Cleaner) cleanAll(nodes []*Tree, historical bool) []*Tree {
	kept := make([]*Tree, 0, len(nodes))
	for _, node := range nodes {
		if cleaned := c.clean(node, historical); cleaned != nil {
			kept = append(kept, cleaned)
		}
	}
	return kept
}

func (c *Cleaner) clean(t *Tree, historical bool) *Tree {
	switch {
	case isMetadata(t):
		c.Dropped.Metadata++
		return nil
	case isTrace(t, historical):
		c.Dropped.Traces++
		return nil
	case bracketTag(t) != "":
		return &Tree{Label: bracketTag(t), Word: t.Word}
	case t.IsLeaf():
		return &Tree{Label: c.cleanLabel(t.Label), Word: t.Word}
	}
	children := c.cleanAll(t.Children, historical)
	if len(children) == 0 {
		c.Dropped.EmptyPhrases++
		return nil
	}
	label := c.cleanLabel(t.Label)
	if only := children[0]; len(children) == 1 && !only.IsLeaf() && Category(only.Label) == Category(label) {
		c.Dropped.Unaries++
		// The outer function tags say what the phrase does in its parent, so they come first.
		if label != Category(label) {
			only.Label = label
		}
		return only
	}
	return &Tree{Label: label, Children: children}
}

func (c *Cleaner) cleanLabel(label string) string {
	cleaned := Category(label)
	if c.FunctionTags {
		cleaned = withFunctionTags(label)
	}
	if cleaned != label {
		c.Dropped.Suffixes++
	}
	return cleaned
}
