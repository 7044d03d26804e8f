package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/annotation/draft"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/parserkit"
)

const (
	shortestTimed, longestTimed = 36, 44
	mostTimed                   = 1000
)

var annotators = []annotator{
	{name: "inner phrases first", order: draft.Span.CompareClosing},
	{name: "outer phrases first", order: draft.Span.Compare},
	{name: "inner first, and moves a bracket's end in one edit", order: draft.Span.CompareClosing, stretches: true},
}

func newEditsCommand() *cobra.Command {
	var every int
	cmd := &cobra.Command{
		Use:   "edits GRAMMAR TREEBANK",
		Short: "Count a simulated annotator's edits with and without re-parsing, and time the review page's answer to one",
		Long: `The annotator reads from left to right and mends the first wrong bracket or tag, until the tree is the treebank's.
Both sides start from the same parse and use the page's own edits: relabel, wrap (which also drops the brackets that
cross it) and remove. Each counts as one. The times are those of POST /api/edit on a running treeline review.`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			return runEdits(cmd.Context(), cmd.OutOrStdout(), args[0], args[1], max(every, 1))
		},
	}
	cmd.Flags().IntVar(&every, "every", 1, "use only every `N`th tree")
	return cmd
}

func runEdits(ctx context.Context, out io.Writer, grammarPath, treebankPath string, every int) error {
	grammar, err := parserkit.Load(grammarPath)
	if err != nil {
		return err
	}
	trees, err := treebank.Load([]string{treebankPath}, treebank.Options{FunctionTags: grammar.HasFunctionTags()})
	if err != nil {
		return err
	}
	s := editSession{parse: parserOf(ctx, grammar)}
	for i := 0; i < len(trees); i += every {
		start, err := draft.Open(trees[i].Words(), s.parse)
		if err != nil {
			return err
		}
		gold, err := draft.FromText(trees[i].String())
		if err != nil {
			return err
		}
		s.starts, s.golds = append(s.starts, start), append(s.golds, gold)
	}
	rows := [][]string{{"annotator", "sentences", "edits by hand", "with re-parsing", "fewer", "fewer on brackets alone"}}
	fewer := func(before, after int) string {
		return decimals(100*float64(before-after)/float64(max(before, 1)), 1) + "%"
	}
	for _, a := range annotators {
		byHand, helped, err := s.compare(a)
		if err != nil {
			return err
		}
		rows = append(rows, []string{
			a.name, fmt.Sprint(len(s.golds)), fmt.Sprint(byHand.total()), fmt.Sprint(helped.total()),
			fewer(byHand.total(), helped.total()), fewer(byHand.brackets, helped.brackets),
		})
	}
	printTable(out, rows)
	if len(s.timed) == 0 {
		return fmt.Errorf("no sentence of %d to %d tokens needed an edit, so there is nothing to time", shortestTimed, longestTimed)
	}
	times, err := timeEdits(ctx, grammarPath, s.timed)
	if err != nil {
		return err
	}
	at := func(percent int) string { return decimals(milliseconds(times[(len(times)-1)*percent/100]), 1) }
	printTable(out, [][]string{
		{"tokens", "edits timed", "median, ms", "99th percentile, ms", "slowest, ms"},
		{fmt.Sprintf("%d to %d", shortestTimed, longestTimed), fmt.Sprint(len(times)), at(50), at(99), at(100)},
	})
	return nil
}

func parserOf(ctx context.Context, grammar *parserkit.Grammar) draft.Parser {
	return func(s parserkit.Sentence, opts parserkit.Options) (draft.Draft, error) {
		result, err := grammar.Parse(ctx, s, opts)
		if err != nil {
			return draft.Draft{}, err
		}
		return draft.FromResult(result, ""), nil
	}
}

type editCall struct {
	Draft draft.Draft `json:"draft"`
	Edit  draft.Edit  `json:"edit"`
}

type editSession struct {
	parse         draft.Parser
	starts, golds []draft.Draft
	// timed collects edits to send to the server.
	timed []editCall
}

func (s *editSession) compare(a annotator) (byHand, helped effort, err error) {
	for i, start := range s.starts {
		err := errors.Join(a.correct(start, s.golds[i], &byHand, draft.Draft.Apply), a.correct(start, s.golds[i], &helped, s.applyAndReparse))
		if err != nil {
			return byHand, helped, err
		}
	}
	return byHand, helped, nil
}

func (s *editSession) applyAndReparse(d draft.Draft, e draft.Edit) (draft.Draft, error) {
	if n := len(d.Tokens); n >= shortestTimed && n <= longestTimed && len(s.timed) < mostTimed {
		s.timed = append(s.timed, editCall{d, e})
	}
	edited, err := d.Apply(e)
	if err != nil {
		return edited, err
	}
	return edited.Reparse(e, s.parse)
}

// timeEdits returns how long the real server took over each, shortest first.
func timeEdits(ctx context.Context, grammarPath string, calls []editCall) ([]time.Duration, error) {
	folder, err := os.MkdirTemp("", "treeline-edits")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	program := filepath.Join(folder, "treeline")
	if err := rig.Build(ctx, program); err != nil {
		return nil, err
	}
	kafka, err := rig.StartKafka(ctx, 1)
	if err != nil {
		return nil, err
	}
	defer kafka.Close()
	server, err := rig.Start(rig.Command(program,
		"review", "--brokers", kafka.Brokers[0], "--http-listen", "127.0.0.1:0", "--grammar", grammarPath))
	if err != nil {
		return nil, err
	}
	defer server.Kill()
	if err := server.AwaitReady(ctx); err != nil {
		return nil, err
	}
	url, times := "http://"+server.Address("address")+"/api/edit", make([]time.Duration, len(calls))
	for i, call := range calls {
		if times[i], err = timeEdit(ctx, url, call); err != nil {
			return nil, server.Explain(err)
		}
	}
	slices.Sort(times)
	return times, nil
}

func timeEdit(ctx context.Context, url string, call editCall) (time.Duration, error) {
	body, err := json.Marshal(call)
	if err != nil {
		return 0, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	began := time.Now()
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", response.Status, answer)
	}
	return time.Since(began), err
}
