package main

import (
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/internal/annotation/draft"
)

// annotator is a simulated one, who knows the gold tree and always mends the first thing that is wrong.
type annotator struct {
	name string
	// order is the order in which they read brackets. A word's tag is read at the word.
	order func(a, b draft.Span) int
	// stretches lets them move the end of a bracket in one edit, and not by removing it and wrapping anew.
	stretches bool
}

// effort counts edits by what they mend.
type effort struct{ brackets, tags int }

func (e effort) total() int { return e.brackets + e.tags }

// correct edits the draft until it is the gold tree, and adds the edits to the effort. Answer is the page's reply to one.
func (a annotator) correct(d, gold draft.Draft, spent *effort, answer func(draft.Draft, draft.Edit) (draft.Draft, error)) error {
	for editsLeft := 50 * len(d.Tokens); d.Tree != gold.Tree; editsLeft-- {
		if editsLeft == 0 {
			return fmt.Errorf("the edits do not lead to %s", gold.Tree)
		}
		edit, isTag := a.firstMend(d, gold)
		if isTag {
			spent.tags++
		} else {
			spent.brackets++
		}
		var err error
		if d, err = answer(d, edit); err != nil {
			return fmt.Errorf("%+v in %s: %w", edit, gold.Tree, err)
		}
	}
	return nil
}

func (a annotator) firstMend(d, gold draft.Draft) (edit draft.Edit, isTag bool) {
	extra, missing := d.Lacking(gold), gold.Lacking(d)
	wrong := slices.Concat(missing, extra)
	slices.SortStableFunc(wrong, func(x, y draft.Phrase) int { return a.order(x.Span, y.Span) })
	for i, token := range d.Tokens {
		word := draft.Span{Start: i, End: i + 1}
		if tag := gold.Tokens[i].Tag; token.Tag != tag && (len(wrong) == 0 || a.order(word, wrong[0].Span) <= 0) {
			_, depth := d.Chain(word)
			return draft.Edit{Kind: draft.Relabel, Span: word, Depth: depth, Label: tag}, true
		}
	}
	// What is left is the order of the phrases on one span, or a label that such a chain has twice.
	if len(wrong) == 0 {
		return draft.Edit{Kind: draft.Rewrite, Tree: gold.Tree}, false
	}
	return a.mend(wrong[0], extra, missing, d, gold), false
}

func (a annotator) mend(first draft.Phrase, extra, missing []draft.Phrase, d, gold draft.Draft) draft.Edit {
	sameSpan := func(p draft.Phrase) bool { return p.Span == first.Span }
	sameStart := func(p draft.Phrase) bool { return a.stretches && p.Label == first.Label && p.Start == first.Start }
	if e, m := slices.IndexFunc(extra, sameSpan), slices.IndexFunc(missing, sameSpan); e >= 0 && m >= 0 {
		return draft.Edit{Kind: draft.Relabel, Span: first.Span, Depth: depthIn(d, extra[e]), Label: missing[m].Label}
	}
	if e, m := slices.IndexFunc(extra, sameStart), slices.IndexFunc(missing, sameStart); e >= 0 && m >= 0 {
		return draft.Edit{Kind: draft.Replace, Span: extra[e].Span, Depth: depthIn(d, extra[e]), With: missing[m]}
	}
	if slices.Contains(missing, first) {
		return draft.Edit{Kind: draft.Wrap, Span: first.Span, Depth: depthIn(gold, first), Label: first.Label}
	}
	return draft.Edit{Kind: draft.Remove, Span: first.Span, Depth: depthIn(d, first)}
}

func depthIn(d draft.Draft, p draft.Phrase) int {
	outermost, _ := d.Chain(p.Span)
	return d.Index(p) - outermost
}
