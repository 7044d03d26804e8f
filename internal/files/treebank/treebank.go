// Package treebank reads the treebank files and folders that a user names.
package treebank

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// maxWarnings is how many wordless trees are named one by one.
const maxWarnings = 10

var documentation = regexp.MustCompile(`(?i)^(readme|licen[cs]e|copying|changelog|notice)(\.\w+)?$|\.(md|pdf|html)$`)

// Options steer reading. The zero value is ready to use.
type Options struct {
	Encoding charset.Encoding
	// FunctionTags keeps tags such as the -SBJ of NP-SBJ.
	FunctionTags bool
	// Log is told what was dropped and why; nil means slog.Default.
	Log *slog.Logger
	// Stdin is read for the path "-"; nil means os.Stdin.
	Stdin io.Reader
}

// Entry is a tree as it was written, and its place.
type Entry struct {
	// Tree is nil for a failed parse, such as (()).
	Tree *tree.Tree
	// Text is the tree's own part of the file.
	Text string
	File string
	Line int
}

// Place returns the file and the line.
func (e Entry) Place() string { return fmt.Sprintf("%s: line %d", e.File, e.Line) }

// Load returns the cleaned trees of the given files and folders, and logs what it dropped.
// It is an error if there are none.
func Load(paths []string, opts Options) ([]*tree.Tree, error) {
	var trees []*tree.Tree
	cleaner := tree.Cleaner{FunctionTags: opts.FunctionTags}
	wordless := 0
	err := Each(paths, opts, func(e Entry) {
		if cleaned := cleaner.Clean(e.Tree); cleaned != nil {
			trees = append(trees, cleaned)
			return
		}
		if wordless++; wordless <= maxWarnings {
			why := "it has only traces and metadata"
			if e.Tree == nil {
				why = "it is empty, like a failed parse"
			}
			opts.log().Warn("skipped a tree with no words", "place", e.Place(), "why", why)
		}
	})
	if err != nil {
		return nil, err
	}
	if len(trees) == 0 {
		return nil, fmt.Errorf("%s: no trees with words", strings.Join(paths, ", "))
	}
	opts.log().Info("read treebank", "trees", len(trees), "dropped", describe(cleaner.Dropped, wordless))
	return trees, nil
}

// Each visits every tree of the given files and folders in order, uncleaned.
func Each(paths []string, opts Options, visit func(Entry)) error {
	files, err := input.Files(paths)
	if err != nil {
		return err
	}
	if opts.Stdin == nil {
		opts.Stdin = os.Stdin
	}
	for _, file := range files {
		if file.InFolder && documentation.MatchString(filepath.Base(file.Path)) {
			opts.log().Info("skipped a file that is documentation by its name", "file", file.Path)
			continue
		}
		err := file.Read(opts.Stdin, opts.Encoding, func(text io.Reader) error {
			return eachInFile(text, file.Name(), opts.log(), visit)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func eachInFile(text io.Reader, name string, log *slog.Logger, visit func(Entry)) error {
	r := tree.NewReader(text)
	for {
		t, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && !errors.Is(err, tree.ErrEmpty) {
			return err
		}
		visit(Entry{Tree: t, Text: r.Text(), File: name, Line: r.Line()})
	}
	if r.SkippedLines() > 0 {
		log.Warn("skipped text that stands outside any tree", "file", name, "lines", r.SkippedLines())
	}
	return nil
}

func (o Options) log() *slog.Logger { return cmp.Or(o.Log, slog.Default()) }

func describe(dropped tree.Dropped, wordless int) string {
	var parts []string
	add := func(count int, what string) {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%s: %d", what, count))
		}
	}
	add(wordless, "trees with no words")
	add(dropped.Traces, "traces, which are not words")
	add(dropped.Metadata, "ID, CODE and other metadata nodes")
	add(dropped.EmptyPhrases, "phrases left with no words")
	add(dropped.Unaries, "X-over-X unaries")
	add(dropped.Suffixes, "function tags or indices on labels")
	if len(parts) == 0 {
		return "nothing"
	}
	return strings.Join(parts, "; ")
}
