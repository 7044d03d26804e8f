package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

func newConfidenceCommand() *cobra.Command {
	var opts parserkit.Options
	cmd := &cobra.Command{
		Use:   "confidence GRAMMAR TREEBANK [GRAMMAR TREEBANK]...",
		Short: "Measure how well confidences tell right from wrong",
		Long: "A bracket is right if the gold tree has its label over exactly its span, punctuation included.\n" +
			"The calibration error is the mean gap between confidence and accuracy, over ten bins of equal width.",
		Args: cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			rows := [][]string{{
				"grammar", "treebank", "calibration error, brackets", "tags", "wrong brackets in the least confident fifth",
				"F1", "mean sentence confidence", "F1 of the least confident fifth of sentences",
			}}
			for pair := range slices.Chunk(args, 2) {
				if len(pair) < 2 {
					return fmt.Errorf("%s has no treebank", pair[0])
				}
				row, err := confidenceRow(cmd.Context(), pair[0], pair[1], opts)
				if err != nil {
					return err
				}
				rows = append(rows, append(slices.Clone(pair), row...))
			}
			printTable(cmd.OutOrStdout(), rows)
			return nil
		},
	}
	cmd.Flags().StringVar((*string)(&opts.Effort), "effort", "default", "fast, default or best")
	return cmd
}

// prediction is a bracket or a tag with its confidence, and whether it is right.
type prediction struct {
	confidence float64
	right      bool
}

func confidenceRow(ctx context.Context, grammarPath, goldPath string, opts parserkit.Options) ([]string, error) {
	grammar, err := parserkit.Load(grammarPath)
	if err != nil {
		return nil, err
	}
	gold, err := treebank.Load([]string{goldPath}, treebank.Options{FunctionTags: grammar.HasFunctionTags()})
	if err != nil {
		return nil, err
	}
	results, err := parseTrees(ctx, grammar, gold, opts)
	if err != nil {
		return nil, err
	}
	var brackets, tags []prediction
	order, meanConfidence := make([]int, len(gold)), 0.0
	for i, r := range results {
		unmatched := map[tree.Span]int{}
		for _, span := range gold[i].Spans() {
			unmatched[span]++
		}
		for _, c := range r.Constituents {
			key := tree.Span{Label: c.Label, Start: c.Start, End: c.End}
			brackets = append(brackets, prediction{c.Confidence, unmatched[key] > 0})
			unmatched[key]--
		}
		for word, leaf := range gold[i].Leaves() {
			tags = append(tags, prediction{r.Tags[word].Confidence, r.Tags[word].Label == leaf.Label})
		}
		order[i], meanConfidence = i, meanConfidence+r.Confidence/float64(len(gold))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(results[a].Confidence, results[b].Confidence) })
	f1 := func(sentences []int) string {
		var counts eval.Counts
		for _, i := range sentences {
			counts.Add(eval.Compare(tree.Clean(gold[i]), tree.Clean(results[i].Tree)))
		}
		return decimals(counts.F1(), 1)
	}
	return []string{
		decimals(calibrationError(brackets), 4), decimals(calibrationError(tags), 4), decimals(100*wrongInLowestFifth(brackets), 1) + "%",
		f1(order), decimals(meanConfidence, 3), f1(order[:len(order)/5]),
	}, nil
}

// parseTrees parses the words of each tree.
func parseTrees(ctx context.Context, g *parserkit.Grammar, trees []*tree.Tree, opts parserkit.Options) ([]parserkit.Result, error) {
	sentences := make([]parserkit.Sentence, len(trees))
	for i, t := range trees {
		sentences[i].Words = t.Words()
	}
	return g.ParseBatch(ctx, sentences, opts)
}

func calibrationError(predictions []prediction) float64 {
	var gaps [10]float64
	for _, c := range predictions {
		bin := min(int(c.confidence*float64(len(gaps))), len(gaps)-1)
		if gaps[bin] += c.confidence; c.right {
			gaps[bin]--
		}
	}
	total := 0.0
	for _, gap := range gaps {
		total += math.Abs(gap)
	}
	return total / float64(len(predictions))
}

func wrongInLowestFifth(predictions []prediction) float64 {
	slices.SortStableFunc(predictions, func(a, b prediction) int { return cmp.Compare(a.confidence, b.confidence) })
	var low, all float64
	for i, c := range predictions {
		if !c.right {
			if all++; i < len(predictions)/5 {
				low++
			}
		}
	}
	return low / all
}
