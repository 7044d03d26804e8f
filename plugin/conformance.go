package plugin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/treeline-nlp/treeline/parserkit"
)

// conformanceChecks are the checks of a running plugin. That every answer is a sound tree over its words is checked by each call.
var conformanceChecks = []struct {
	name  string
	check func(context.Context, *process) error
}{
	{"answers a full batch in order", checkBatch},
	{"parses awkward words", checkAwkwardWords},
	{"parses a long sentence", checkLongSentence},
	{"takes every effort and decoder", checkOptions},
	{"gives a tree past the limits on length and time", checkLimits},
	{"answers calls at the same time", checkConcurrency},
	{"goes on after a cancelled call", checkCancellation},
	{"keeps given tags, or refuses the sentence", checkTags},
	{"meets constraints, or refuses the sentence", checkConstraints},
	{"lists the k best trees", checkKBest},
	{"lists alternatives", checkAlternatives},
}

var plainSentences = sentencesOf("The old dog chased a cat in the garden .")

// sentencesUpTo returns sentences of 1 to n words, so that an answer in the wrong place has the wrong length.
func sentencesUpTo(n int) []parserkit.Sentence {
	words := slices.Repeat(strings.Fields("dogs chase the cats and"), n)
	sentences := make([]parserkit.Sentence, n)
	for i := range sentences {
		sentences[i].Words = words[:i+1]
	}
	return sentences
}

func checkBatch(ctx context.Context, p *process) error {
	_, err := p.parseAll(ctx, sentencesUpTo(maxBatch), parserkit.Options{})
	return err
}

func checkAwkwardWords(ctx context.Context, p *process) error {
	sentences := sentencesOf(") ( ) ( (", `a \ "b" :-) -LRB- ROOT *`, "猫 が 鳴く 。", "👩‍👩‍👧 مرحبا e\u0301 \u200b", ".")
	sentences = append(sentences, parserkit.Sentence{Words: []string{"New York", "10\u00a0mg", strings.Repeat("x", 64<<10)}})
	_, err := p.parseAll(ctx, sentences, parserkit.Options{})
	return err
}

func checkLongSentence(ctx context.Context, p *process) error {
	_, err := p.parseAll(ctx, []parserkit.Sentence{{Words: slices.Repeat(plainSentences[0].Words, 20)}}, parserkit.Options{})
	return err
}

func checkOptions(ctx context.Context, p *process) error {
	for _, opts := range []parserkit.Options{
		{Effort: parserkit.EffortFast}, {Effort: parserkit.EffortDefault}, {Effort: parserkit.EffortBest},
		{Decoder: parserkit.MaxRuleProduct}, {Decoder: parserkit.MaxRuleSum},
		{Decoder: parserkit.Variational}, {Decoder: parserkit.Viterbi}, {Decoder: parserkit.MinRisk},
	} {
		if _, err := p.parseAll(ctx, plainSentences, opts); err != nil {
			return optional(fmt.Errorf("with %s%s: %w", opts.Effort, opts.Decoder, err))
		}
	}
	return nil
}

func checkLimits(ctx context.Context, p *process) error {
	_, tooLong := p.parseAll(ctx, plainSentences, parserkit.Options{MaxWords: 3})
	if tooLong != nil {
		return tooLong
	}
	_, tooSlow := p.parseAll(ctx, plainSentences, parserkit.Options{Timeout: time.Nanosecond})
	return tooSlow
}

func checkConcurrency(ctx context.Context, p *process) error {
	const calls = 8
	sentences := sentencesUpTo(calls)
	var group errgroup.Group
	for i := range calls {
		group.Go(func() error {
			_, err := p.parseAll(ctx, sentences[i:], parserkit.Options{})
			return err
		})
	}
	return group.Wait()
}

func checkCancellation(ctx context.Context, p *process) error {
	brief, cancel := context.WithTimeout(ctx, 2*time.Millisecond)
	defer cancel()
	_, _ = p.parse(brief, sentencesUpTo(maxBatch), parserkit.Options{})
	return p.probe(ctx)
}

// checkTags asks for tags that the plugin knows, but did not choose.
func checkTags(ctx context.Context, p *process) error {
	free, err := p.parseAll(ctx, plainSentences, parserkit.Options{})
	if err != nil {
		return err
	}
	sentence := parserkit.Sentence{Words: plainSentences[0].Words, Tags: make([]string, len(free[0].Tags))}
	sentence.Tags[1] = another(free[0].Tags[1].Label, p.info.Tags, "NN", "VB")
	pinned, err := p.parseAll(ctx, []parserkit.Sentence{sentence}, parserkit.Options{})
	if err != nil {
		return optional(err)
	}
	if got := pinned[0].Tags[1].Label; got != sentence.Tags[1] {
		return fmt.Errorf("%q was given the tag %s, but came back as %s", sentence.Words[1], sentence.Tags[1], got)
	}
	return nil
}

func another(label string, known []string, spare ...string) string {
	labels := slices.Concat(known, spare)
	return labels[slices.IndexFunc(labels, func(other string) bool { return other != label })]
}

// checkConstraints asks for a phrase that no grammar would choose, and forbids the one that any would.
func checkConstraints(ctx context.Context, p *process) error {
	wanted := parserkit.Constraint{Start: 2, End: 5, Label: another("", p.info.Labels, "NP")}
	forbidden := parserkit.Constraint{Start: 7, End: 9, Forbid: true}
	sentence := parserkit.Sentence{Words: plainSentences[0].Words, Constraints: []parserkit.Constraint{wanted, forbidden}}
	results, err := p.parseAll(ctx, []parserkit.Sentence{sentence}, parserkit.Options{})
	if err != nil {
		return optional(err)
	}
	for _, c := range sentence.Constraints {
		found := slices.ContainsFunc(results[0].Constituents, func(phrase parserkit.Constituent) bool {
			return phrase.Start == c.Start && phrase.End == c.End && (c.Label == "" || phrase.Label == c.Label)
		})
		if found == c.Forbid {
			return fmt.Errorf("the tree %s breaks the constraint %+v", results[0].Tree, c)
		}
	}
	return nil
}

func checkKBest(ctx context.Context, p *process) error {
	const k = 3
	results, err := p.parseAll(ctx, plainSentences, parserkit.Options{KBest: k})
	if err != nil {
		return optional(err)
	}
	list := results[0].KBest
	switch {
	case len(list) == 0:
		return fmt.Errorf("it lists none: %w", errors.ErrUnsupported)
	case len(list) > k:
		return fmt.Errorf("it lists %d trees when asked for %d", len(list), k)
	case !(results[0].LogLikelihood <= 0):
		return fmt.Errorf("the log-likelihood %v is not that of a probability", results[0].LogLikelihood)
	}
	for i := 1; i < len(list); i++ {
		if list[i].Probability > list[i-1].Probability {
			return fmt.Errorf("tree %d is likelier than the one before it", i+1)
		}
	}
	return nil
}

func checkAlternatives(ctx context.Context, p *process) error {
	results, err := p.parseAll(ctx, slices.Concat(probeSentences, plainSentences), parserkit.Options{Alternatives: true})
	if err != nil {
		return optional(err)
	}
	for _, r := range results {
		if len(r.Alternatives) > 0 || slices.ContainsFunc(r.Tags, func(t parserkit.Tag) bool { return len(t.Alternatives) > 0 }) {
			return nil
		}
	}
	return fmt.Errorf("it lists none: %w", errors.ErrUnsupported)
}

// optional lets a refusal pass.
func optional(err error) error {
	if _, refused := errors.AsType[refusalError](err); refused {
		return fmt.Errorf("it refuses: %w", errors.ErrUnsupported)
	}
	return err
}
