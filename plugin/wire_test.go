package plugin

import (
	"reflect"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

func fullResult() parserkit.Result {
	best, _ := tree.Parse("(ROOT (S (VP (VB Go) (ADVP (RB home)))) (. !))")
	second, _ := tree.Parse("(ROOT (NP (NN Go) (NN home) (. !)))")
	return parserkit.Result{
		Tree: best, Confidence: 0.8, Fallback: true, LogLikelihood: -12,
		Tags: []parserkit.Tag{
			{Label: "VB", Confidence: 0.9}, {Label: "RB", Confidence: 0.6, Alternatives: []parserkit.Tag{{Label: "NN", Confidence: 0.4}}},
			{Label: ".", Confidence: 1},
		},
		Constituents: []parserkit.Constituent{{Label: "S", End: 2, Confidence: 0.7}, {Label: "VP", End: 2}, {Label: "ADVP", Start: 1, End: 2}},
		Alternatives: []parserkit.Constituent{{Label: "NP", End: 3, Confidence: 0.1}},
		KBest:        []parserkit.ScoredTree{{Tree: best, Probability: 0.7}, {Tree: second, Probability: 0.1}},
	}
}

func TestEverythingCrossesTheWire(t *testing.T) {
	want := fullResult()
	if got, err := decodeResult(encodeResult(want), want.Tree.Words()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
	sentences := []parserkit.Sentence{{
		Words: []string{"a", "b"}, Tags: []string{"", "X"}, Constraints: []parserkit.Constraint{{Start: 1, End: 2, Label: "NP", Forbid: true}},
	}}
	opts := parserkit.Options{Effort: "best", Decoder: "viterbi", KBest: 3, Alternatives: true, MaxWords: 9, Timeout: time.Second}
	if gotSentences, gotOpts := decodeRequest(encodeRequest(sentences, opts)); !reflect.DeepEqual(gotSentences, sentences) || gotOpts != opts {
		t.Errorf("got %+v, %+v", gotSentences, gotOpts)
	}
}

func TestUnsoundAnswersAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*pluginpb.Result){
		"0 tags for 3 words": func(r *pluginpb.Result) { r.Tree = nil },
		"0 tag confidences":  func(r *pluginpb.Result) { r.Tree.TagConfidences = nil },
		"is not a span":      func(r *pluginpb.Result) { r.Tree.Constituents[0].End = 4 },
		"crosses":            func(r *pluginpb.Result) { r.Tree.Constituents[2].End = 3 },
		"holds a space":      func(r *pluginpb.Result) { r.Tree.Tags[0] = "(" },
		"not between 0 and 1": func(r *pluginpb.Result) {
			r.Alternatives = []*schemas.Constituent{{Label: "X", End: 1, Confidence: 97}}
		},
	} {
		r := encodeResult(fullResult())
		spoil(r)
		_, err := decodeResult(r, fullResult().Tree.Words())
		check.ErrorContains(t, err, want)
	}
}

// Whatever a plugin answers, the host gives an error, or a tree that has the words and just the listed phrases.
func FuzzAnswer(f *testing.F) {
	words := fullResult().Tree.Words()
	seed, _ := proto.Marshal(encodeResult(fullResult()))
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var encoded pluginpb.Result
		if proto.Unmarshal(data, &encoded) != nil {
			return
		}
		r, err := decodeResult(&encoded, words)
		if err != nil {
			return
		}
		if !reflect.DeepEqual(r.Tree.Words(), words) || len(r.Tree.Spans()) != len(r.Constituents) {
			t.Fatalf("got %s for %v", r.Tree, r.Constituents)
		}
	})
}

func TestPluginMustListenLocally(t *testing.T) {
	for address, ok := range map[string]bool{
		"127.0.0.1:1": true, "localhost:1": true, "[::1]:1": true, "0.0.0.0:1": false, "192.0.2.1:1": false,
	} {
		if _, _, err := new(child).PluginToHost("tcp", address); (err == nil) != ok {
			t.Errorf("%s: %v", address, err)
		}
	}
}
