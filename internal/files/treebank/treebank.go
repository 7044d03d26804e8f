// Package treebank reads the treebank files and folders that a user names.
//
// [Read] gives the trees of any format, and [Load] cleans them for training. [Each] is for bracketed trees that must stay
// as they were written. A new format implements format, and a new way to write bracketed trees is a notation.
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

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

var documentation = regexp.MustCompile(`(?i)^(readme|licen[cs]e|copying|changelog|notice)(\.\w+)?$|\.(md|pdf|html)$`)

// Options steer reading. The zero value is ready to use.
type Options struct {
	Encoding charset.Encoding
	// FunctionTags keeps tags such as the -SBJ of NP-SBJ.
	FunctionTags bool
	// Strict makes any malformed tree an error. Otherwise a few are skipped.
	Strict bool
	ReadAs Choices
	// Log is told what was dropped and why; nil means slog.Default.
	Log *slog.Logger
	// Stdin is read for the path "-"; nil means os.Stdin.
	Stdin io.Reader
}

func (o Options) log() *slog.Logger { return cmp.Or(o.Log, slog.Default()) }

func (o Options) stdin() io.Reader { return cmp.Or[io.Reader](o.Stdin, os.Stdin) }

// Entry is a tree before cleaning, and its place.
type Entry struct {
	// Tree is nil for a failed parse, such as (()).
	Tree *tree.Tree
	// Text is the tree's own part of the file. Only Each sets it.
	Text string
	File string
	Line int
}

// Place returns the file and the line.
func (e Entry) Place() string { return fmt.Sprintf("%s: line %d", e.File, e.Line) }

// Each visits every bracketed tree of the given files and folders in order, as it was written. Any fault ends it.
func Each(paths []string, opts Options, visit func(Entry)) error {
	files, err := treebankFiles(paths, opts.log())
	if err != nil {
		return err
	}
	for _, file := range files {
		err := file.Read(opts.stdin(), opts.Encoding, func(text io.Reader) error {
			r := tree.NewReader(text)
			err := eachTree(r, func(t *tree.Tree) { visit(Entry{Tree: t, Text: r.Text(), File: file.Name(), Line: r.Line()}) })
			if err == nil {
				warnOfOtherText(opts.log(), file.Name(), r.SkippedLines())
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func treebankFiles(paths []string, log *slog.Logger) ([]input.File, error) {
	files, err := input.Files(paths)
	kept := files[:0]
	for _, file := range files {
		if file.InFolder && documentation.MatchString(filepath.Base(file.Path)) {
			log.Info("skipped a file that is documentation by its name", "file", file.Path)
			continue
		}
		kept = append(kept, file)
	}
	return kept, err
}

func eachTree(r *tree.Reader, visit func(*tree.Tree)) error {
	for {
		t, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil && !errors.Is(err, tree.ErrEmpty) {
			return err
		}
		visit(t)
	}
}

func warnOfOtherText(log *slog.Logger, file string, lines int) {
	if lines > 0 {
		log.Warn("skipped text that stands outside any tree", "file", file, "lines", lines)
	}
}
