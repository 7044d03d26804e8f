package parserkit

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/internal/grammarfile"
	"github.com/treeline-nlp/treeline/parserkit/internal/learn"
	"github.com/treeline-nlp/treeline/parserkit/internal/tokeniser"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

const (
	maxCycles   = 7
	maxGrammars = 32
	maxWorkers  = 4096
)

// Progress is a report on training.
type Progress struct {
	// Stage says what is being trained, in words for people.
	Stage string
	// Done is the share of the work that is done, from 0 to 1.
	Done      float64
	Remaining time.Duration
	// DevF1 is the latest score on held-out trees, from 0 to 100; zero until there is one.
	DevF1 float64
}

// TrainOptions steer Train. The zero value is ready to use.
type TrainOptions struct {
	// Dev is trees on which to stop training, and to fit weights, pruning and confidence.
	// Without them, some training trees are set aside for that, and are learned last.
	Dev []*tree.Tree
	// Text is the original text of some or all of the trees, in any layout. It shows the tokeniser where the spaces were.
	// Without it they are guessed, and a split between two letters is learned only in scripts that have no spaces.
	Text string
	// Cycles is the number of split-merge cycles of each grammar, and Grammars the number
	// of grammars in the product. Zero means a number that suits the treebank.
	Cycles, Grammars int
	// NoSpanModel trains latent grammars alone. They train sooner, and parse worse and more slowly.
	NoSpanModel bool
	// Pretrained, if it has a Dir, is an encoder to train over. The grammar is more accurate, larger, and slower but at EffortFast.
	Pretrained Pretrained
	// FunctionTags keeps tags such as the -SBJ of NP-SBJ, so that parses give them back.
	FunctionTags bool
	// Workers is the most cores to use; zero means all. The grammar does not depend on it.
	Workers int
	Seed    uint64
	// Note is stored with the grammar's provenance.
	Note string
	// Progress, if set, is called often, and first before any work is done. Calls never overlap.
	Progress func(Progress)
}

// Validate returns an error that names the first setting that is out of range.
func (o TrainOptions) Validate() error {
	switch {
	case o.Cycles < 0 || o.Cycles > maxCycles:
		return fmt.Errorf("%d cycles: there can be from 1 to %d", o.Cycles, maxCycles)
	case o.Grammars < 0 || o.Grammars > maxGrammars:
		return fmt.Errorf("%d grammars: there can be from 1 to %d", o.Grammars, maxGrammars)
	case o.Pretrained.Dir != "" && o.NoSpanModel:
		return errors.New("a pretrained encoder needs the span model, which reads it")
	case o.FunctionTags && o.NoSpanModel:
		return fmt.Errorf("%w, which predicts them", ErrNoSpanModel)
	}
	return checkWorkers(o.Workers)
}

func checkWorkers(workers int) error {
	if workers < 0 || workers > maxWorkers {
		return fmt.Errorf("%d workers: there can be from 1 to %d", workers, maxWorkers)
	}
	return nil
}

// Train learns a grammar and its tokeniser from trees, which it cleans as tree.Cleaner does and leaves unchanged.
//
// If the context ends, Train returns the best grammar that it has by then, with the context's error.
func Train(ctx context.Context, trees []*tree.Tree, opts TrainOptions) (*Grammar, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	if trees = cleanAll(trees, opts.FunctionTags); len(trees) == 0 {
		return nil, ErrNoTrees
	}
	sentences, inText, err := respace(trees, opts.Text)
	if err != nil {
		return nil, err
	}
	recipe := learn.Recipe{Cycles: opts.Cycles, Grammars: opts.Grammars, NoSpanModel: opts.NoSpanModel}
	if opts.Pretrained.Dir != "" {
		recipe.Encoder = opts.Pretrained.open
	}
	outcome, cutShort := learn.Train(ctx, trees, recipe, learnOptions(opts.Dev, opts.Seed, opts.Workers, opts.Progress))
	if outcome.Model == nil {
		return nil, cutShort
	}
	step := newStep(trees, outcome)
	step.Seed, step.Note, step.InText, step.Interrupted = opts.Seed, opts.Note, inText, cutShort != nil
	if e := outcome.Model.Encoder(); e != nil {
		step.Encoder, step.Revision = e.Name, e.Revision
	}
	model := outcome.Model.WithTokeniser(tokeniser.Learn(nil, sentences))
	g, err := newGrammar(grammarfile.File{Model: model, Provenance: []grammarfile.Step{step}})
	return g, cmp.Or(err, cutShort)
}

func cleanAll(trees []*tree.Tree, functionTags bool) []*tree.Tree {
	cleaner := tree.Cleaner{FunctionTags: functionTags}
	var cleaned []*tree.Tree
	for _, t := range trees {
		if t = cleaner.Clean(t); t != nil {
			cleaned = append(cleaned, t)
		}
	}
	return cleaned
}

func learnOptions(dev []*tree.Tree, seed uint64, workers int, report func(Progress)) learn.Options {
	opts := learn.Options{Dev: dev, Seed: seed, Workers: cmp.Or(workers, runtime.GOMAXPROCS(0))}
	if report != nil {
		opts.Progress = func(p learn.Progress) { report(Progress(p)) }
	}
	return opts
}

func newStep(trees []*tree.Tree, outcome learn.Outcome) grammarfile.Step {
	step, digest := grammarfile.Step{Trees: len(trees), HeldOut: outcome.HeldOut, SelfTrained: outcome.SelfTrained}, sha256.New()
	for _, t := range trees {
		step.Words += len(t.Leaves())
		fmt.Fprintln(digest, t)
	}
	step.TreesSHA256 = hex.EncodeToString(digest.Sum(nil))
	for effort, f1 := range outcome.F1 {
		step.F1[effort] = math.Round(100*f1) / 100
	}
	return step
}

// newGrammar goes through the bytes, so that a grammar parses the same before and after it is saved.
func newGrammar(contents grammarfile.File) (*Grammar, error) {
	file, err := contents.Encode()
	if err != nil {
		return nil, err
	}
	return Decode(file)
}
