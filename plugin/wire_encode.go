package plugin

import (
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

func encodeResults(results []parserkit.Result) []*pluginpb.Result {
	encoded := make([]*pluginpb.Result, len(results))
	for i, r := range results {
		encoded[i] = encodeResult(r)
	}
	return encoded
}

func encodeResult(r parserkit.Result) *pluginpb.Result {
	best := &pluginpb.Tree{
		Tags:           make([]string, len(r.Tags)),
		TagConfidences: make([]float64, len(r.Tags)),
		Constituents:   encodeConstituents(r.Constituents),
	}
	encoded := &pluginpb.Result{
		Tree:          best,
		Confidence:    r.Confidence,
		Fallback:      r.Fallback,
		Alternatives:  encodeConstituents(r.Alternatives),
		LogLikelihood: r.LogLikelihood,
	}
	for i, tag := range r.Tags {
		best.Tags[i], best.TagConfidences[i] = tag.Label, tag.Confidence
		for _, other := range tag.Alternatives {
			for len(encoded.TagAlternatives) < len(r.Tags) {
				encoded.TagAlternatives = append(encoded.TagAlternatives, &pluginpb.TagAlternatives{})
			}
			list := encoded.TagAlternatives[i]
			list.Tags = append(list.Tags, &schemas.ScoredTag{Tag: other.Label, Confidence: other.Confidence})
		}
	}
	for _, scored := range r.KBest {
		encoded.Kbest = append(encoded.Kbest, &pluginpb.ScoredTree{Tree: flatten(scored.Tree), Probability: scored.Probability})
	}
	return encoded
}

func encodeConstituents(constituents []parserkit.Constituent) []*schemas.Constituent {
	encoded, block := make([]*schemas.Constituent, len(constituents)), make([]schemas.Constituent, len(constituents))
	for i, phrase := range constituents {
		c := &block[i]
		c.Label, c.Start, c.End, c.Confidence = phrase.Label, int32(phrase.Start), int32(phrase.End), phrase.Confidence
		encoded[i] = c
	}
	return encoded
}

// flatten returns the tags and the phrases below the top of t.
func flatten(t *tree.Tree) *pluginpb.Tree {
	flat, below := &pluginpb.Tree{}, &tree.Tree{Label: tree.Root, Children: t.Children}
	for _, leaf := range t.Leaves() {
		flat.Tags = append(flat.Tags, leaf.Label)
	}
	for _, s := range below.Spans() {
		flat.Constituents = append(flat.Constituents, &schemas.Constituent{Label: s.Label, Start: int32(s.Start), End: int32(s.End)})
	}
	return flat
}
