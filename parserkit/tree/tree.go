// Package tree holds constituency trees, and reads and writes them in bracketed form.
//
// A [Reader] streams a treebank in the styles that are published, and gives each [Tree] under [Root]. A [Cleaner] makes
// a copy that a parser can learn from, without traces, indices and metadata. [Tree.Spans] and [FromSpans] go between
// a tree and its labelled spans. [Full] is a tree with all that its treebank wrote, and [Cleaner.CleanFull] maps it to
// its clean view. A Tree is plain data: nothing here keeps one, or changes one that it is given.
package tree

// Root is the label of the top node of every Tree that this module reads or writes.
const Root = "ROOT"

// Tree is a phrase with Children, or a leaf: one Word, with its tag as the Label.
type Tree struct {
	Label    string
	Word     string
	Children []*Tree
}

// IsLeaf reports whether t is a tagged word.
func (t *Tree) IsLeaf() bool { return len(t.Children) == 0 }

// Leaves returns the tagged words under t, from left to right.
func (t *Tree) Leaves() []*Tree { return t.appendLeaves(nil) }

func (t *Tree) appendLeaves(leaves []*Tree) []*Tree {
	if t.IsLeaf() {
		return append(leaves, t)
	}
	for _, child := range t.Children {
		leaves = child.appendLeaves(leaves)
	}
	return leaves
}

// Words returns the words under t, from left to right.
func (t *Tree) Words() []string {
	leaves := t.Leaves()
	words := make([]string, len(leaves))
	for i, leaf := range leaves {
		words[i] = leaf.Word
	}
	return words
}
