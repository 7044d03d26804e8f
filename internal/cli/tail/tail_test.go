package tail_test

import (
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/cli/tail"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/producer"
	"github.com/treeline-nlp/treeline/schemas"
)

func TestEachFormOfOutput(t *testing.T) {
	b := brokertest.Start(t)
	tree := &schemas.Tree{
		Id: "a\x1b[2J", SentenceCount: 1, Text: "Go", Tree: "(ROOT (VP (VB Go)))", Confidence: 0.5,
		Tokens:       []*schemas.Token{{Text: "Go", End: 2, Tag: "VB"}},
		Constituents: []*schemas.Constituent{{Label: "VP", End: 1}},
	}
	asJSON, _ := schemas.Marshal(schemas.JSON, tree)
	binary, _ := schemas.Marshal(schemas.Protobuf, tree)
	scoreJSON, _ := schemas.Marshal(schemas.JSON, tree.Score())
	scoreBinary, _ := schemas.Marshal(schemas.Protobuf, tree.Score())
	b.Write(
		producer.Record{Topic: b.Topics.Trees, Value: asJSON}, producer.Record{Topic: b.Topics.Trees, Value: []byte("no tree")},
		producer.Record{Topic: b.Topics.Trees}, producer.Record{Topic: b.Topics.Trees, Value: binary},
		producer.Record{Topic: b.Topics.Scores, Value: scoreBinary},
	)
	for want, cfg := range map[string]tail.Config{
		strings.Repeat(string(asJSON)+"\n", 2): {Format: "json"},
		strings.Repeat(tree.GetTree()+"\n", 2): {Format: "ptb"},
		tree.GetTree() + "\n":                  {Format: "ptb", Follow: true, Count: 1},
		string(scoreJSON) + "\n":               {Format: "json", Scores: true},
		tail.Pretty(tree, false) + "\n":        {Pretty: true, Count: 1},
		"":                                     {FirstOffset: "latest"},
	} {
		var out strings.Builder
		if err := tail.Run(t.Context(), cfg, b.Cluster, &out); err != nil || out.String() != want {
			t.Errorf("%+v: got %q and %v, want %q", cfg, out.String(), err, want)
		}
	}
	if got := tail.Pretty(tree, false); !strings.HasPrefix(got, "# a\uFFFD[2J, sentence 1 of 1: confidence 0.50\n(ROOT") {
		t.Errorf("got %q", got)
	}
}
