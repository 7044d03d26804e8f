package pluginpb_test

import (
	"fmt"

	"github.com/treeline-nlp/treeline/schemas"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

// A plugin answers with tags and spans. For the words "Dogs bark", this is (ROOT (S (NP (NNS Dogs)) (VP (VBP bark)))).
func ExampleTree() {
	answer := &pluginpb.Tree{
		Tags:           []string{"NNS", "VBP"},
		TagConfidences: []float64{0.99, 0.9},
		Constituents: []*schemas.Constituent{
			{Label: "S", Start: 0, End: 2, Confidence: 0.95},
			{Label: "NP", Start: 0, End: 1, Confidence: 0.97},
			{Label: "VP", Start: 1, End: 2, Confidence: 0.9},
		},
	}
	for _, c := range answer.GetConstituents() {
		fmt.Println(c.GetLabel(), answer.GetTags()[c.GetStart():c.GetEnd()])
	}
	// Output:
	// S [NNS VBP]
	// NP [NNS]
	// VP [VBP]
}
