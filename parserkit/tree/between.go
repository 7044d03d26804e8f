package tree

import (
	"bytes"
	"io"
	"regexp"
	"slices"
)

// blockComments are those of CorpusSearch, in which the Penn historical corpora are published.
var blockComments = [][2]string{{"/*", "*/"}, {"/~*", "*~/"}, {"<+", "+>"}}

// invisibles are left between trees by editors and by joining files.
var invisibles = []string{"\ufeff", "\u00a0", "\u3000", "\u200b", "\x1a"}

var (
	lineComment = regexp.MustCompile(`^(#|%|;|//|\*x\*)`)
	conllRow    = regexp.MustCompile(`^\d+([-.]\d+)?(\t[^\t]*){9}\s*$`)
	// An aside in a title, such as "(release 2)", is told from a piece of a tree by its lack of a capital label.
	pieceOfTree = regexp.MustCompile(`\([^)]*(\(|$)|(^|\))[^(]*\)|\([A-Z]{2,} [^ )]+\)`)
)

// skipToTree passes over what stands between trees, and returns io.EOF if none follows.
func (r *Reader) skipToTree() error {
	for {
		switch r.skipSpace() {
		case '(':
			return nil
		case ')':
			return r.extraClose()
		case endOfInput:
			if r.trees == 0 && r.skippedLines > 0 {
				return errorAt(1, "this is text with no bracketed tree in it; a tree looks like (S (NP (NNS Dogs)) (VP (VBP bark)))")
			}
			return io.EOF
		}
		if err := r.skipOtherText(); err != nil {
			return err
		}
	}
}

func (r *Reader) skipOtherText() error {
	line := r.line
	if slices.ContainsFunc(invisibles, r.skipPrefix) {
		return nil
	}
	for _, comment := range blockComments {
		if r.skipPrefix(comment[0]) {
			if !r.skipPast(comment[1]) {
				return errorAt(line, "the comment is not closed: %s is missing", comment[1])
			}
			return nil
		}
	}
	if r.skipPrefix("<") { // markup, as around the trees of the Chinese Treebank
		r.until(func(c int) bool { return c == '>' || isLineEnd(c) })
		r.skipPrefix(">")
		return nil
	}
	switch text := r.until(isLineEnd); {
	case len(text) > maxWordBytes:
		return errorAt(line, "text outside any tree is longer than the limit of %d MiB", maxWordBytes>>20)
	case lineComment.Match(text):
	case conllRow.Match(text):
		return errorAt(line, "this is CoNLL-U, a dependency format, not bracketed trees")
	case bytes.HasPrefix(text, []byte(`{"`)):
		return errorAt(line, "this is JSON, not bracketed trees")
	case pieceOfTree.Match(text):
		return errorAt(line, "%.40q stands outside any tree: a ( is missing, or a comment lacks its #", text)
	default:
		r.skippedLines++
	}
	return nil
}
