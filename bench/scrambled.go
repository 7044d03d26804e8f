package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strconv"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/learning/sidecar"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

// scrambledTrial feeds a real sidecar simulated corrections, of which some are ruined.
type scrambledTrial struct {
	grammar, kind  string
	regression     []string
	share          float64
	rounds, batch  int
	seed           uint64
	pool, cleanDev []*tree.Tree
}

// trialRound is the sidecar's decision, and what the grammar that is then active scores on the clean trees.
type trialRound struct {
	sent     int
	decision *schemas.Decision
	f1       float64
}

func newScrambledCommand() *cobra.Command {
	var trial scrambledTrial
	cmd := &cobra.Command{
		Use:   "scrambled TREEBANK DEV",
		Short: "Feed the sidecar corrections of which some are scrambled",
		Long: "Corrections are simulated by random trees of TREEBANK. After each round the active grammar is scored on DEV,\n" +
			"which the sidecar never sees. It fails if that score falls, or if nothing but scrambled trees is published.",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if trial.pool, err = treebank.Load(args[:1], treebank.Options{}); err != nil {
				return err
			}
			if trial.cleanDev, err = treebank.Load(args[1:], treebank.Options{}); err != nil {
				return err
			}
			rounds, err := trial.run(cmd.Context())
			if err != nil {
				return err
			}
			printTrial(cmd.OutOrStdout(), rounds)
			return trial.judge(rounds)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&trial.grammar, "grammar", "", "base grammar `file` (default: the bundled one)")
	flags.StringSliceVar(&trial.regression, "regression", nil, "the sidecar's regression `treebank`")
	flags.Float64Var(&trial.share, "share", 0.2, "share of the corrections to scramble")
	flags.StringVar(&trial.kind, "kind", "mixed", "what to scramble: brackets, labels, words or mixed")
	flags.IntVar(&trial.rounds, "rounds", 4, "number of rounds")
	flags.IntVar(&trial.batch, "batch", 250, "new corrections in each round")
	flags.Uint64Var(&trial.seed, "seed", 1, "seed of the choice of trees and of the scrambling")
	return cmd
}

// run returns the state before any round, and then that after each.
func (s scrambledTrial) run(ctx context.Context) (rounds []trialRound, err error) {
	simulated, err := s.simulate()
	if err != nil {
		return nil, err
	}
	kafka, err := rig.StartKafka(ctx, 1)
	if err != nil {
		return nil, err
	}
	defer kafka.Close()
	server, err := service.Listen("127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer server.Close()

	cfg := sidecar.DefaultConfig()
	cfg.After, cfg.Every, cfg.Cores, cfg.Regression = 0, 0, runtime.GOMAXPROCS(0), s.regression
	ctx, stop := context.WithCancel(ctx)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return sidecar.Run(ctx, cfg, kafka.Cluster, server) })
	group.Go(func() (err error) {
		defer stop()
		rounds, err = s.feed(ctx, kafka.Cluster, simulated)
		return err
	})
	err = group.Wait()
	return rounds, err
}

func (s scrambledTrial) simulate() ([]*schemas.Correction, error) {
	scramble := scramblers[s.kind]
	switch {
	case scramble == nil:
		return nil, fmt.Errorf("unknown kind %q: use brackets, labels, words or mixed", s.kind)
	case s.share < 0 || s.share > 1:
		return nil, errors.New("--share must be from 0 to 1")
	case s.rounds < 1 || s.batch < 1 || s.rounds*s.batch > len(s.pool):
		return nil, fmt.Errorf("%d rounds of %d cannot be drawn from %d trees", s.rounds, s.batch, len(s.pool))
	}
	random := rand.New(rand.NewPCG(s.seed, 0))
	var simulated []*schemas.Correction
	for i, place := range random.Perm(len(s.pool))[:s.rounds*s.batch] {
		t := tree.Clean(s.pool[place]) // A copy.
		if int(float64(i+1)*s.share) > int(float64(i)*s.share) {
			scramble(t, random)
		}
		simulated = append(simulated, &schemas.Correction{Id: strconv.Itoa(place), Tree: t.String(), Annotator: "simulated"})
	}
	return simulated, nil
}

func (s scrambledTrial) feed(ctx context.Context, c *cluster.Cluster, simulated []*schemas.Correction) ([]trialRound, error) {
	reg, err := registry.Open(ctx, c, nil)
	if err != nil {
		return nil, err
	}
	defer reg.Close()
	if err := s.publishBase(ctx, reg); err != nil {
		return nil, err
	}
	var round trialRound
	if round.f1, err = s.scoreActive(ctx, reg); err != nil {
		return nil, err
	}
	rounds := []trialRound{round}
	for round.sent < len(simulated) {
		before := reg.State().Active()
		if err := errors.Join(corrections.Send(ctx, c, simulated[round.sent:][:s.batch]), reg.RequestRound(ctx, "bench")); err != nil {
			return nil, err
		}
		decision, err := sidecar.Await(ctx, c, reg)
		if err == nil && reg.State().Active() != before {
			round.f1, err = s.scoreActive(ctx, reg)
		}
		if err != nil {
			return nil, err
		}
		round.sent, round.decision = round.sent+s.batch, decision.Decision
		rounds = append(rounds, round)
	}
	return rounds, nil
}

func (s scrambledTrial) publishBase(ctx context.Context, reg *registry.Registry) error {
	if s.grammar == "" {
		return nil
	}
	g, err := parserkit.Load(s.grammar)
	if err != nil {
		return err
	}
	version, err := reg.Publish(ctx, registry.Author{Name: "bench"}, g.Bytes(), registry.Origin{})
	if err != nil {
		return err
	}
	return reg.Activate(ctx, "bench", reg.State(), version)
}

func (s scrambledTrial) scoreActive(ctx context.Context, reg *registry.Registry) (float64, error) {
	file, err := reg.Fetch(ctx, reg.State().Active())
	if err != nil {
		return 0, err
	}
	g, err := parserkit.Decode(file)
	if err != nil {
		return 0, err
	}
	counts, err := sidecar.Score(ctx, g, s.cleanDev, runtime.GOMAXPROCS(0))
	return eval.Sum(counts).F1(), err
}

func (s scrambledTrial) judge(rounds []trialRound) error {
	for i, r := range rounds[1:] {
		switch outcome := r.decision.GetOutcome(); {
		case outcome == sidecar.Failed || outcome == sidecar.Skipped:
			return fmt.Errorf("round %d proves nothing: %s", i+1, r.decision.GetReason())
		case r.f1 < rounds[i].f1:
			return fmt.Errorf("round %d made the active grammar worse", i+1)
		case s.share == 1 && outcome == sidecar.Published:
			return fmt.Errorf("round %d published a grammar that learned only noise", i+1)
		}
	}
	return nil
}

func printTrial(w io.Writer, rounds []trialRound) {
	change := func(c *schemas.Comparison) string {
		if c == nil {
			return ""
		}
		return decimals(c.GetRivalF1(), 1) + " → " + decimals(c.GetCandidateF1(), 1)
	}
	rows := [][]string{{"corrections", "held-out F1", "regression F1", "decision", "active grammar's F1 on clean trees"}}
	for _, r := range rounds {
		rows = append(rows, []string{
			strconv.Itoa(r.sent), change(r.decision.GetHeldOut()), change(r.decision.GetRegression()), r.decision.GetOutcome(), decimals(r.f1, 2),
		})
	}
	printTable(w, rows)
}
