package plugin

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

// refusalError is a plugin's own word that it will not parse a sentence.
type refusalError string

func (e refusalError) Error() string { return "the plugin refused the sentence: " + string(e) }

// decodeResult trusts nothing: whatever a plugin answers, the result is a sound tree over the words, or an error.
func decodeResult(encoded *pluginpb.Result, words []string) (parserkit.Result, error) {
	if encoded.GetError() != "" {
		return parserkit.Result{}, refusalError(encoded.GetError())
	}
	d := decoder{words: words}
	r := parserkit.Result{
		Confidence:    d.probability(encoded.GetConfidence()),
		Fallback:      encoded.GetFallback(),
		Alternatives:  d.constituents(encoded.GetAlternatives()),
		LogLikelihood: encoded.GetLogLikelihood(),
	}
	r.Tree, r.Constituents = d.tree(encoded.GetTree())
	r.Tags = d.tags(encoded.GetTree(), encoded.GetTagAlternatives())
	for _, scored := range encoded.GetKbest() {
		t, _ := d.tree(scored.GetTree())
		r.KBest = append(r.KBest, parserkit.ScoredTree{Tree: t, Probability: d.probability(scored.GetProbability())})
	}
	if d.fault != "" {
		return parserkit.Result{}, fmt.Errorf("the plugin's answer is not a sound tree: %s", d.fault)
	}
	return r, nil
}

// decoder keeps the first fault that it finds in one sentence's result.
type decoder struct {
	words []string
	fault string
}

// fail formats its message as fmt.Sprintf does, which is why it takes any.
func (d *decoder) fail(format string, args ...any) {
	if d.fault == "" {
		d.fault = fmt.Sprintf(format, args...)
	}
}

func (d *decoder) probability(p float64) float64 {
	const roundingError = 1e-3
	if p >= -roundingError && p <= 1+roundingError {
		return min(max(p, 0), 1)
	}
	d.fail("the probability %v is not between 0 and 1", p)
	return 0
}

func (d *decoder) label(label string) string {
	if label == "" || tree.Escape(label) != label {
		d.fail("the label %q is empty, or holds a space or a round bracket", label)
	}
	return label
}

func (d *decoder) tags(t *pluginpb.Tree, alternatives []*pluginpb.TagAlternatives) []parserkit.Tag {
	if n := len(t.GetTagConfidences()); n != len(d.words) {
		d.fail("%d tag confidences for %d words", n, len(d.words))
	}
	if n := len(alternatives); n != 0 && n != len(d.words) {
		d.fail("%d lists of alternative tags for %d words", n, len(d.words))
	}
	if d.fault != "" {
		return nil
	}
	tags := make([]parserkit.Tag, len(d.words))
	for i, label := range t.GetTags() {
		tags[i] = parserkit.Tag{Label: label, Confidence: d.probability(t.GetTagConfidences()[i])}
	}
	for i, list := range alternatives {
		for _, other := range list.GetTags() {
			tags[i].Alternatives = append(tags[i].Alternatives,
				parserkit.Tag{Label: d.label(other.GetTag()), Confidence: d.probability(other.GetConfidence())})
		}
	}
	return tags
}

func (d *decoder) constituents(encoded []*schemas.Constituent) []parserkit.Constituent {
	constituents := slices.Grow([]parserkit.Constituent(nil), len(encoded))
	for _, c := range encoded {
		start, end := int(c.GetStart()), int(c.GetEnd())
		if start < 0 || end <= start || end > len(d.words) {
			d.fail("%s[%d,%d) is not a span of the %d words", c.GetLabel(), start, end, len(d.words))
		}
		constituents = append(constituents,
			parserkit.Constituent{Label: d.label(c.GetLabel()), Start: start, End: end, Confidence: d.probability(c.GetConfidence())})
	}
	return constituents
}

// tree returns the tree, and its phrases with parents first.
func (d *decoder) tree(encoded *pluginpb.Tree) (*tree.Tree, []parserkit.Constituent) {
	for _, tag := range encoded.GetTags() {
		d.label(tag)
	}
	phrases := d.constituents(encoded.GetConstituents())
	slices.SortStableFunc(phrases, func(a, b parserkit.Constituent) int { return cmp.Or(a.Start-b.Start, b.End-a.End) })
	spans := make([]tree.Span, len(phrases))
	for i, c := range phrases {
		spans[i] = tree.Span{Label: c.Label, Start: c.Start, End: c.End}
	}
	t, err := tree.FromSpans(d.words, encoded.GetTags(), spans)
	if err != nil {
		d.fail("%v", err)
	}
	return t, phrases
}
