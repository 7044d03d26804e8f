// Package scoring is the work of `treeline eval`: it lines parses up with gold trees, and reports the scores.
package scoring

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/parserkit/eval"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// maxWarnings is how many mismatches are named one by one.
const maxWarnings = 20

// sentence is a gold tree with words, and what stands in its place among the parses.
type sentence struct {
	number       int
	gold, parsed treebank.Entry
}

func readEntries(path string, opts treebank.Options) ([]treebank.Entry, error) {
	opts.Strict = true // A tree that is left out would shift all the rest.
	return treebank.Read([]string{path}, opts)
}

// align pairs the trees by position, and cleans them. A gold tree without words is left out, with its partner if it has one.
func align(gold, parsed []treebank.Entry, parsedPath string, opts treebank.Options) ([]sentence, error) {
	cleaner := tree.Cleaner{FunctionTags: opts.FunctionTags}
	sentences := make([]sentence, len(gold))
	var withWords []sentence
	for i, e := range gold {
		e.Tree = cleaner.Clean(e.Tree)
		if sentences[i] = (sentence{number: i + 1, gold: e}); e.Tree != nil {
			withWords = append(withWords, sentences[i])
		}
	}
	switch {
	case len(parsed) == len(gold):
	case len(parsed) == len(withWords):
		sentences = withWords
	case len(parsed) > len(gold):
		return nil, fmt.Errorf("%s has %d trees, but there are only %d gold trees%s",
			parsedPath, len(parsed), len(gold), firstMismatch(sentences, parsed))
	default:
		opts.Log.Warn("there are fewer parses than gold trees", "file", parsedPath, "parses", len(parsed), "gold", len(gold))
		parsed = fillGaps(sentences, parsed)
	}
	kept := sentences[:0]
	for i, s := range sentences {
		if s.gold.Tree != nil {
			s.parsed = parsed[i]
			s.parsed.Tree = cleanParse(s.gold.Tree, s.parsed.Tree, &cleaner)
			kept = append(kept, s)
		}
	}
	return kept, nil
}

// cleanParse does not let a word such as * vanish because the parser's tag makes it look like a trace.
func cleanParse(gold, parsed *tree.Tree, cleaner *tree.Cleaner) *tree.Tree {
	cleaned := cleaner.Clean(parsed)
	if eval.CheckWords(gold, cleaned) == nil || eval.CheckWords(gold, parsed) != nil {
		return cleaned
	}
	words := parsed.Words()
	for _, leaf := range parsed.Leaves() {
		leaf.Word = "word"
	}
	cleaned = cleaner.Clean(parsed)
	if cleaned == nil || len(cleaned.Leaves()) != len(words) {
		return nil
	}
	for i, leaf := range cleaned.Leaves() {
		leaf.Word = words[i]
	}
	return cleaned
}

// fillGaps finds which sentences have no parse, where a parser wrote a blank line, or nothing, or stopped early.
// A parse is put off only as far as the next sentence that has its words.
func fillGaps(sentences []sentence, parsed []treebank.Entry) []treebank.Entry {
	places := map[string][]int{}
	for i, s := range sentences {
		if s.gold.Tree != nil {
			text := textOf(s.gold.Tree)
			places[text] = append(places[text], i)
		}
	}
	filled := make([]treebank.Entry, len(sentences))
	next := 0
	for i, e := range parsed {
		if cleaned := tree.Clean(e.Tree); cleaned != nil {
			same, latest := places[textOf(cleaned)], len(sentences)-len(parsed)+i
			if at, _ := slices.BinarySearch(same, next); at < len(same) && same[at] <= latest {
				next = same[at]
			}
		}
		filled[next] = e
		next++
	}
	return filled
}

// textOf is the same for two trees just when [eval.CheckWords] accepts them.
func textOf(t *tree.Tree) string {
	words := t.Words()
	for i, word := range words {
		words[i] = tree.Escape(word)
	}
	return strings.Join(words, " ")
}

func firstMismatch(sentences []sentence, parsed []treebank.Entry) string {
	for i, s := range sentences {
		if err := eval.CheckWords(s.gold.Tree, tree.Clean(parsed[i].Tree)); err != nil {
			return fmt.Sprintf("; they part at sentence %d (%s), where %v", s.number, parsed[i].Place(), err)
		}
	}
	return ""
}

func warnOfMismatches(log *slog.Logger, sentences []sentence) {
	count := 0
	for _, s := range sentences {
		err := eval.CheckWords(s.gold.Tree, s.parsed.Tree)
		if err == nil {
			continue
		}
		if count++; count <= maxWarnings {
			place := "missing"
			if s.parsed.File != "" {
				place = s.parsed.Place()
			}
			log.Warn(fmt.Sprintf("sentence %d matches nothing: %v", s.number, err), "gold", s.gold.Place(), "parse", place)
		}
	}
	if count > maxWarnings {
		log.Warn("more sentences match nothing", "sentences", count-maxWarnings)
	}
}
