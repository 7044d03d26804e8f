package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/bench/internal/plot"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/learning/sidecar"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// activeTrial simulates an annotation project, with the treebank's trees as the corrections.
type activeTrial struct {
	base      *parserkit.Grammar
	pool, dev []*tree.Tree
	budgets   []int
	seed      uint64
}

// chooser returns the sentences of the pool in the order in which to correct them.
type chooser func(ctx context.Context, g *parserkit.Grammar, pool []*tree.Tree) ([]*tree.Tree, error)

func newActiveCommand() *cobra.Command {
	var (
		trial    activeTrial
		plotPath string
		only     string
	)
	cmd := &cobra.Command{
		Use:   "active GRAMMAR TREEBANK DEV",
		Short: "Plot F1 against words corrected, for the review queue's selection and for random selection",
		Long: "Corrections are simulated by the trees of TREEBANK. At each budget the latest grammar chooses more sentences,\n" +
			"and GRAMMAR is adapted with all that have been chosen, as the sidecar does, and scored on DEV.",
		Args: cobra.ExactArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := trial.load(args[0], args[1], args[2]); err != nil {
				return err
			}
			chart := plot.Chart{
				Title: "Learning from simulated corrections",
				X:     plot.Axis{Label: "words corrected"}, Y: plot.Axis{Label: "labelled bracket F1"},
			}
			rows := [][]string{{"words corrected"}}
			for _, words := range append([]int{0}, trial.budgets...) {
				rows = append(rows, []string{strconv.Itoa(words)})
			}
			for _, strategy := range []struct {
				name   string
				choose chooser
			}{{"selected", mostUseful}, {"random", asTheyCome}} {
				if only != "" && only != strategy.name {
					continue
				}
				points, err := trial.run(cmd.Context(), strategy.choose)
				if err != nil {
					return err
				}
				chart.Series, rows[0] = append(chart.Series, plot.Series{Name: strategy.name, Points: points}), append(rows[0], strategy.name)
				for i, p := range points {
					rows[i+1] = append(rows[i+1], decimals(p.Y, 2))
				}
			}
			if printTable(cmd.OutOrStdout(), rows); plotPath == "" {
				return nil
			}
			return chart.Save(plotPath)
		},
	}
	flags := cmd.Flags()
	flags.IntSliceVar(&trial.budgets, "words", []int{1500, 3000, 6000, 12000, 24000}, "the rising `totals` of words at which to adapt")
	flags.Uint64Var(&trial.seed, "seed", 1, "seed of the random order")
	flags.StringVar(&only, "only", "", "run only one `way`: selected or random")
	flags.StringVar(&plotPath, "plot", "", "draw the curves in this SVG `file`")
	return cmd
}

func (t *activeTrial) load(grammar, pool, dev string) error {
	var errs [3]error
	t.base, errs[0] = parserkit.Load(grammar)
	t.pool, errs[1] = treebank.Load([]string{pool}, treebank.Options{})
	t.dev, errs[2] = treebank.Load([]string{dev}, treebank.Options{})
	rand.New(rand.NewPCG(t.seed, 0)).Shuffle(len(t.pool), func(i, j int) { t.pool[i], t.pool[j] = t.pool[j], t.pool[i] })
	return errors.Join(errs[:]...)
}

func (t *activeTrial) run(ctx context.Context, choose chooser) ([]plot.Point, error) {
	var (
		points    []plot.Point
		corrected []*tree.Tree
		err       error
	)
	grammar, pool, words := t.base, t.pool, 0
	for _, budget := range append([]int{0}, t.budgets...) {
		if words < budget {
			if pool, err = choose(ctx, grammar, pool); err != nil {
				return nil, err
			}
			for ; words < budget && len(pool) > 0; pool = pool[1:] {
				corrected, words = append(corrected, pool[0]), words+len(pool[0].Leaves())
			}
			if grammar, err = parserkit.Adapt(ctx, t.base, corrected, parserkit.AdaptOptions{}); err != nil {
				return nil, err
			}
		}
		counts, err := sidecar.Score(ctx, grammar, t.dev, runtime.GOMAXPROCS(0))
		if err != nil {
			return nil, err
		}
		f1 := eval.Sum(counts).F1()
		slog.Info("scored", "sentences", len(corrected), "words", words, "f1", decimals(f1, 2))
		points = append(points, plot.Point{X: float64(words), Y: f1})
	}
	return points, nil
}

func asTheyCome(_ context.Context, _ *parserkit.Grammar, pool []*tree.Tree) ([]*tree.Tree, error) {
	return pool, nil
}

func mostUseful(ctx context.Context, g *parserkit.Grammar, pool []*tree.Tree) ([]*tree.Tree, error) {
	results, err := parseTrees(ctx, g, pool, parserkit.Options{})
	if err != nil {
		return nil, err
	}
	usefulness := make(map[*tree.Tree]float64, len(pool))
	for i, r := range results {
		usefulness[pool[i]] = selector.Usefulness(r.Confidence)
	}
	return slices.SortedStableFunc(slices.Values(pool), func(a, b *tree.Tree) int { return cmp.Compare(usefulness[b], usefulness[a]) }), nil
}
