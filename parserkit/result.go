package parserkit

import "github.com/treeline-nlp/treeline/parserkit/tree"

// Result is the parse of one sentence. A sentence with no words gets the zero Result.
type Result struct {
	// Tree has the sentence's own words at its leaves, under tree.Root.
	Tree *tree.Tree
	// Tags has one entry for each word.
	Tags []Tag
	// Constituents lists the phrases of Tree, parents first, without the root and the tags.
	Constituents []Constituent
	// Confidence is the expected F1 of Tree, from 0 to 1.
	Confidence float64
	// Fallback is true when no full parse was found and Tree was pieced together.
	Fallback bool

	// Alternatives lists likely constituents that Tree lacks, likeliest first.
	Alternatives []Constituent
	// KBest lists the likeliest trees, likeliest first.
	KBest []ScoredTree
	// LogLikelihood is the natural logarithm of the sentence's probability under the grammar.
	LogLikelihood float64
}

// Tag is a word's part of speech, with the probability that it is right.
type Tag struct {
	Label      string
	Confidence float64
	// Alternatives lists the word's other likely tags, likeliest first.
	Alternatives []Tag
}

// Constituent is a phrase over the words from Start up to, but not including, End.
type Constituent struct {
	Label      string
	Start, End int
	// Confidence is the probability that both the label and the exact span are right.
	Confidence float64
}

// ScoredTree is a tree with its probability, given the sentence.
type ScoredTree struct {
	Tree        *tree.Tree
	Probability float64
}
