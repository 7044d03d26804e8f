package main

import (
	"fmt"
	"strings"

	"github.com/treeline-nlp/treeline/internal/cli/scoring"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
)

// testSet is a treebank to parse, with the grammars to do it.
type testSet struct {
	name, gold, grammar     string
	peerGrammar, peerParsed string
	// supar is a model for SuPar, and encoder the folder of a pretrained one.
	supar, encoder string
	// lines has the tokens of each sentence, between spaces.
	lines []string
}

func loadTestSet(description string) (testSet, error) {
	var set testSet
	fields := map[string]*string{
		"name": &set.name, "gold": &set.gold, "grammar": &set.grammar, "peer": &set.peerGrammar, "parsed": &set.peerParsed,
		"supar": &set.supar, "encoder": &set.encoder,
	}
	for pair := range strings.SplitSeq(description, ",") {
		key, value, _ := strings.Cut(pair, "=")
		if fields[key] == nil {
			return set, fmt.Errorf("%q is not name=, gold=, grammar=, peer=, parsed=, supar= or encoder=", pair)
		}
		*fields[key] = value
	}
	if set.name == "" || set.gold == "" {
		return set, fmt.Errorf("%q needs name= and gold=", description)
	}
	trees, err := treebank.Load([]string{set.gold}, treebank.Options{})
	for _, t := range trees {
		set.lines = append(set.lines, strings.Join(t.Words(), " "))
	}
	return set, err
}

// f1 scores the parses in a file, or in output if the path is "-".
func (s testSet) f1(path, output string) (float64, error) {
	report, err := scoring.Score(s.gold, []string{path}, treebank.Options{Stdin: strings.NewReader(output)})
	if err != nil {
		return 0, err
	}
	return report.F1, nil
}

func everyNth(lines []string, n int) []string {
	var sample []string
	for i := 0; i < len(lines); i += n {
		sample = append(sample, lines[i])
	}
	return sample
}

func countTokens(lines ...string) int {
	n := 0
	for _, line := range lines {
		n += strings.Count(line, " ") + 1
	}
	return n
}

// linesOfLength returns sentences within a tenth of the length, with at least the given number of tokens in all.
// Treebanks have too few long ones, so neighbours are joined, with a semicolon for the full stop between them.
func linesOfLength(lines []string, length, tokens int) ([]string, error) {
	var found []string
	for start := range lines {
		joined := lines[start]
		for next := start + 1; countTokens(joined)*10 < length*9 && next < len(lines); next++ {
			if before, ok := strings.CutSuffix(joined, " ."); ok {
				joined = before + " ;"
			}
			joined += " " + lines[next]
		}
		if n := countTokens(joined); n*10 >= length*9 && n*10 <= length*11 {
			found = append(found, joined)
		}
	}
	if len(found) == 0 {
		return nil, fmt.Errorf("the treebank gives no sentence of about %d tokens", length)
	}
	chosen := make([]string, (tokens+length-1)/length)
	for i := range chosen {
		chosen[i] = found[i*len(found)/len(chosen)]
	}
	return chosen, nil
}
