package parserkit

import (
	"context"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// AdaptOptions steer Adapt. The zero value is ready to use. Fields without a comment are as in TrainOptions.
type AdaptOptions struct {
	Dev []*tree.Tree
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
// It admits new words, rules and labels. The base and the trees are left unchanged.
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
	outcome, err := learn.Adapt(ctx, model, trees, opts.Unlabelled, learnOptions(opts.Dev, opts.Seed, opts.Workers, opts.Progress))
	if err != nil {
		return nil, err
	}
	step := newStep(trees, outcome)
	step.Base, step.Seed, step.Note = base.Version(), opts.Seed, opts.Note
	return newGrammar(grammarfile.File{Model: outcome.Model, Provenance: append(slices.Clone(base.file.Provenance), step)})
}
