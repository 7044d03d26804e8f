package parserkit

import (
	"context"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/internal/tokeniser"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// AdaptOptions steer Adapt. The zero value is ready to use. Fields without a comment are as in TrainOptions.
type AdaptOptions struct {
	Dev  []*tree.Tree
	Text string
	// Unlabelled is the words of sentences from the new domain. The grammar also learns
	// from its own most confident parses of them.
	Unlabelled [][]string
	// FunctionTags starts to learn function tags. A base that has them keeps them without it.
	FunctionTags bool
	Workers      int
	Seed         uint64
	Note         string
	Progress     func(Progress)
}

// Adapt learns a grammar from a base grammar and new trees, without the base's treebank.
// It admits new words, rules and labels, and learns how the trees split their text. The base and the trees are left unchanged.
func Adapt(ctx context.Context, base *Grammar, trees []*tree.Tree, opts AdaptOptions) (*Grammar, error) {
	if err := checkWorkers(opts.Workers); err != nil {
		return nil, err
	}
	model := base.file.Model
	if opts.FunctionTags && !model.HasSpanModel() {
		return nil, fmt.Errorf("%w, which the base grammar lacks", ErrNoSpanModel)
	}
	trees = cleanAll(trees, opts.FunctionTags || base.HasFunctionTags())
	if len(trees) == 0 && len(opts.Unlabelled) == 0 {
		return nil, ErrNoTrees
	}
	sentences, inText, err := respace(trees, opts.Text)
	if err != nil {
		return nil, err
	}
	outcome, err := learn.Adapt(ctx, model, trees, opts.Unlabelled, learnOptions(opts.Dev, opts.Seed, opts.Workers, opts.Progress))
	if err != nil {
		return nil, err
	}
	step := newStep(trees, outcome)
	step.Base, step.Seed, step.Note, step.InText = base.Version(), opts.Seed, opts.Note, inText
	adapted := outcome.Model.WithTokeniser(tokeniser.Learn(model.Tokeniser(), sentences))
	return newGrammar(grammarfile.File{Model: adapted, Provenance: append(slices.Clone(base.file.Provenance), step)})
}
