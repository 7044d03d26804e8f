package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"strings"

	"github.com/prometheus/procfs"
	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

var (
	paragraphBreak = regexp.MustCompile(`\n\s*\n`)
	finalStop      = regexp.MustCompile(`[.?!…]["'”’)\]]*( ?\[[^\]]*\])*$`)
)

func newTokeniserCommand() *cobra.Command {
	var (
		showErrors  bool
		grammarPath string
	)
	cmd := &cobra.Command{
		Use:   "tokeniser TEXT TREEBANK",
		Short: "Score sentence and token splitting against a treebank",
		Long: "TEXT is the treebank's untokenised text: a sentence a line, and a blank line between paragraphs.\n" +
			"Each paragraph is joined into one line and split again. A token or a sentence is right if both its ends are.\n" +
			"On Linux it also gives splitting's share of the CPU time of splitting and parsing at the effort fast.",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			errorLog := io.Discard
			if showErrors {
				errorLog = cmd.ErrOrStderr()
			}
			text, err := os.ReadFile(args[0])
			if err != nil {
				return err
			}
			grammar, err := english.Grammar()
			if grammarPath != "" {
				grammar, err = parserkit.Load(grammarPath)
			}
			if err != nil {
				return err
			}
			paragraphs := paragraphBreak.Split(strings.TrimSpace(string(text)), -1)
			if err := scoreTokeniser(cmd.OutOrStdout(), errorLog, grammar.Tokeniser(), paragraphs, args[0], args[1]); err != nil {
				return err
			}
			return timeTokeniser(cmd.Context(), cmd.OutOrStdout(), grammar, paragraphs)
		},
	}
	cmd.Flags().BoolVar(&showErrors, "errors", false, "list the treebank's tokens and sentences that were missed")
	cmd.Flags().StringVar(&grammarPath, "grammar", "", "grammar `file` whose tokeniser to score (default: the bundled English grammar)")
	return cmd
}

func scoreTokeniser(out, errorLog io.Writer, model token.Model, paragraphs []string, textPath, treebankPath string) error {
	trees, err := treebank.Load([]string{treebankPath}, treebank.Options{})
	if err != nil {
		return err
	}
	var tokens, sentences, withoutHeadings eval.Counts
	for _, paragraph := range paragraphs {
		lines := strings.Split(paragraph, "\n")
		if len(lines) > len(trees) {
			return fmt.Errorf("%s has more sentences than %s", textPath, treebankPath)
		}
		var gold, found segmentation
		for _, t := range trees[:len(lines)] {
			gold.add(t.Words())
		}
		trees = trees[len(lines):]
		split, err := token.SplitWith(strings.Join(lines, " "), token.Text, model)
		if err != nil {
			return err
		}
		for _, s := range split {
			found.add(s.Words())
		}
		if gold.text != found.text {
			return fmt.Errorf("%s and %s differ in the paragraph %.60q", textPath, treebankPath, paragraph)
		}
		tokens.Add(gold.score(gold.tokens, found.tokens, "token", errorLog))
		counts := gold.score(gold.sentences, found.sentences, "sentence", errorLog)
		sentences.Add(counts)
		if len(lines) > 1 || finalStop.MatchString(paragraph) {
			withoutHeadings.Add(counts)
		}
	}
	row := func(name string, c eval.Counts) []string {
		return []string{name, fmt.Sprint(c.Gold), decimals(c.Precision(), 2), decimals(c.Recall(), 2), decimals(c.F1(), 2)}
	}
	printTable(out, [][]string{
		{"unit", "in the treebank", "precision", "recall", "F1"},
		row("tokens", tokens),
		row("sentences", sentences),
		row("sentences, without one-line paragraphs that have no final stop", withoutHeadings),
	})
	return nil
}

// timeTokeniser needs /proc for the CPU time, and prints nothing without it.
func timeTokeniser(ctx context.Context, out io.Writer, grammar *parserkit.Grammar, paragraphs []string) error {
	if runtime.GOOS != "linux" {
		return nil
	}
	for i, paragraph := range paragraphs {
		paragraphs[i] = strings.ReplaceAll(paragraph, "\n", " ")
	}
	in := &schemas.Input{Text: strings.Join(paragraphs, "\n\n")}
	var sentences []parserkit.Sentence
	splitting, err := cpuSecondsEach(func() (err error) {
		_, sentences, err = in.SplitWith(token.Text, grammar.Tokeniser())
		return err
	})
	if err != nil {
		return err
	}
	parsing, err := cpuSecondsEach(func() error {
		_, err := grammar.ParseBatch(ctx, sentences, parserkit.Options{Effort: parserkit.EffortFast})
		return err
	})
	if err == nil {
		fmt.Fprintf(out, "Splitting takes %.1f%% of the time at fast.\n", 100*splitting/(splitting+parsing))
	}
	return err
}

// cpuSecondsEach runs work once to warm up, and then for a second of this process's CPU time.
func cpuSecondsEach(work func() error) (float64, error) {
	self, err := procfs.Self()
	if err := errors.Join(err, work()); err != nil {
		return 0, err
	}
	start, err := self.Stat()
	for runs := 1.0; err == nil; runs++ {
		var now procfs.ProcStat
		if err = work(); err == nil {
			now, err = self.Stat()
		}
		if used := now.CPUTime() - start.CPUTime(); used >= 1 {
			return used / runs, nil
		}
	}
	return 0, err
}

// segmentation holds tokens and sentences as spans of a text that has no spaces.
type segmentation struct {
	text              string
	tokens, sentences [][2]int
}

func (s *segmentation) add(words []string) {
	sentenceStart := len(s.text)
	for _, word := range words {
		start := len(s.text)
		s.text += tree.Escape(word)
		s.tokens = append(s.tokens, [2]int{start, len(s.text)})
	}
	s.sentences = append(s.sentences, [2]int{sentenceStart, len(s.text)})
}

func (s *segmentation) score(gold, found [][2]int, unit string, errorLog io.Writer) eval.Counts {
	isFound := map[[2]int]bool{}
	for _, span := range found {
		isFound[span] = true
	}
	counts := eval.Counts{Gold: len(gold), Parsed: len(found)}
	for _, span := range gold {
		if isFound[span] {
			counts.Matched++
			continue
		}
		const context = 12
		fmt.Fprintf(errorLog, "%s\t%s«%s»%s\n", unit, strings.ToValidUTF8(s.text[max(0, span[0]-context):span[0]], ""),
			s.text[span[0]:span[1]], strings.ToValidUTF8(s.text[span[1]:min(len(s.text), span[1]+context)], ""))
	}
	return counts
}
