package main

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var (
	paragraphBreak = regexp.MustCompile(`\n\s*\n`)
	finalStop      = regexp.MustCompile(`[.?!…]["'”’)\]]*( ?\[[^\]]*\])*$`)
)

func newTokeniserCommand() *cobra.Command {
	var showErrors bool
	cmd := &cobra.Command{
		Use:   "tokeniser TEXT TREEBANK",
		Short: "Score sentence and token splitting against a treebank",
		Long: "TEXT is the treebank's untokenised text: a sentence a line, and a blank line between paragraphs.\n" +
			"Each paragraph is joined into one line and split again. A token or a sentence is right if both its ends are.",
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			errorLog := io.Discard
			if showErrors {
				errorLog = cmd.ErrOrStderr()
			}
			return scoreTokeniser(cmd.OutOrStdout(), errorLog, args[0], args[1])
		},
	}
	cmd.Flags().BoolVar(&showErrors, "errors", false, "list the treebank's tokens and sentences that were missed")
	return cmd
}

func scoreTokeniser(out, errorLog io.Writer, textPath, treebankPath string) error {
	text, err := os.ReadFile(textPath)
	if err != nil {
		return err
	}
	trees, err := treebank.Load([]string{treebankPath}, treebank.Options{})
	if err != nil {
		return err
	}
	var tokens, sentences, withoutHeadings eval.Counts
	for _, paragraph := range paragraphBreak.Split(strings.TrimSpace(string(text)), -1) {
		lines := strings.Split(paragraph, "\n")
		if len(lines) > len(trees) {
			return fmt.Errorf("%s has more sentences than %s", textPath, treebankPath)
		}
		var gold, found segmentation
		for _, t := range trees[:len(lines)] {
			gold.add(t.Words())
		}
		trees = trees[len(lines):]
		split, err := token.Split(strings.Join(lines, " "), token.Text)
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
