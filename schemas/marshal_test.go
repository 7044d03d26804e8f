package schemas_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/types/known/structpb"
	"google.golang.org/protobuf/types/known/timestamppb"
	"pgregory.net/rapid"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

// fill sets fields by their descriptors, so a field that is added to a message but not to its writer fails the test.
func fill(t *rapid.T, m protoreflect.Message) {
	switch known := m.Interface().(type) {
	case *structpb.Struct:
		list, _ := structpb.NewList([]any{nil, true, rapid.Float64Range(-1e300, 1e300).Draw(t, "number")})
		known.Fields = map[string]*structpb.Value{rapid.String().Draw(t, "name"): structpb.NewListValue(list)}
		return
	case *timestamppb.Timestamp:
		proto.Merge(known, timestamppb.New(time.Unix(0, rapid.Int64Min(0).Draw(t, "time"))))
		return
	}
	for i := range m.Descriptor().Fields().Len() {
		field := m.Descriptor().Fields().Get(i)
		switch {
		case field.IsList():
			list := m.Mutable(field).List()
			for range rapid.IntRange(0, 2).Draw(t, "length") {
				list.Append(draw(t, field, list.NewElement()))
			}
		case field.Name() == "metadata" || rapid.Bool().Draw(t, "set"):
			m.Set(field, draw(t, field, m.NewField(field)))
		}
	}
}

func draw(t *rapid.T, field protoreflect.FieldDescriptor, blank protoreflect.Value) protoreflect.Value {
	name := string(field.Name())
	switch field.Kind() {
	case protoreflect.StringKind:
		return protoreflect.ValueOf(rapid.OneOf(rapid.String(), rapid.Just("\"\\\n\x00\u0085\u2028\ufffd")).Draw(t, name))
	case protoreflect.BytesKind:
		return protoreflect.ValueOf(rapid.SliceOf(rapid.Byte()).Draw(t, name))
	case protoreflect.BoolKind:
		return protoreflect.ValueOf(rapid.Bool().Draw(t, name))
	case protoreflect.Int32Kind:
		return protoreflect.ValueOf(rapid.Int32().Draw(t, name))
	case protoreflect.Int64Kind:
		return protoreflect.ValueOf(rapid.Int64().Draw(t, name))
	case protoreflect.DoubleKind:
		confidence := rapid.Map(rapid.IntRange(0, 10_000), func(n int) float64 { return float64(n) / 10_000 })
		return protoreflect.ValueOf(rapid.OneOf(confidence, rapid.Float64(), rapid.Just(math.Inf(-1))).Draw(t, name))
	}
	fill(t, blank.Message())
	return blank
}

func TestProtojsonReadsWhatIsWritten(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		for _, m := range []proto.Message{&schemas.Tree{}, &schemas.Score{}, &schemas.Input{}, &schemas.DeadLetter{}, &schemas.Correction{}} {
			fill(rt, m.ProtoReflect())
			written, back := marshal(t, schemas.JSON, m), m.ProtoReflect().New().Interface()
			if err := protojson.Unmarshal([]byte(written), back); err != nil || !proto.Equal(back, m) || !json.Valid([]byte(written)) {
				rt.Fatalf("%v was written as %s and read as %v, %v", m, written, back, err)
			}
			if strings.ContainsAny(written, "\n\r") {
				rt.Fatalf("%q is more than a line", written)
			}
		}
	})
}

func TestZeroValuesAreWrittenOut(t *testing.T) {
	blank := schemas.NewTree(token.Sentence{}, parserkit.Result{})
	const rest = `"constituents":[],"confidence":0,"fallback":false,"grammar":"","metadata":{}}`
	for want, m := range map[string]proto.Message{
		`{"id":"","sentence_index":0,"sentence_count":1,"text":"","tokens":[],"tree":"",` + rest: blank,
		`{"id":"","sentence_index":0,"sentence_count":1,` + rest:                                 blank.Score(),
		`{"id":"","sentence_index":0,"tree":"","annotator":""}`:                                  &schemas.Correction{},
	} {
		if got := marshal(t, schemas.JSON, m); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

// The fixtures are records as the first release wrote them. They must never be changed.
func TestStoredRecordsStillOpen(t *testing.T) {
	for name, blank := range map[string]proto.Message{
		"input": &schemas.Input{}, "tree": &schemas.Tree{}, "score": &schemas.Score{},
		"correction": &schemas.Correction{}, "dead-letter": &schemas.DeadLetter{},
		"control": &schemas.Control{}, "control-claim": &schemas.Control{},
	} {
		stored := map[string][]byte{}
		for _, extension := range []string{".json", ".binpb"} {
			var err error
			if stored[extension], err = os.ReadFile(filepath.Join("testdata", "v1", name+extension)); err != nil {
				t.Fatal(err)
			}
		}
		for extension, data := range stored {
			m := proto.Clone(blank)
			if err := schemas.Unmarshal(data, "", m); err != nil {
				t.Fatalf("%s%s: %v", name, extension, err)
			}
			var then, now map[string]any
			if json.Unmarshal(stored[".json"], &then) != nil || json.Unmarshal([]byte(marshal(t, schemas.JSON, m)), &now) != nil {
				t.Fatalf("%s is not JSON", name)
			}
			for field, value := range then {
				if !reflect.DeepEqual(now[field], value) {
					t.Errorf("%s%s: %s was %v, and is now %v", name, extension, field, value, now[field])
				}
			}
		}
	}
}

// BenchmarkRecords builds and writes the tree and the score of a sentence of 24 tokens and 19 phrases.
func BenchmarkRecords(b *testing.B) {
	text := strings.Repeat("committee approved the ", 8)
	sentences, _ := token.Split(text, token.Tokens)
	result := parserkit.Result{Tree: &tree.Tree{Label: tree.Root}, Confidence: 0.912345}
	for i, word := range sentences[0].Words() {
		node := &tree.Tree{Label: "NN", Word: word}
		result.Tags = append(result.Tags, parserkit.Tag{Label: "NN", Confidence: 1 / (1.001 + float64(i)/99)})
		if i < 19 {
			node = &tree.Tree{Label: "NP", Children: []*tree.Tree{node}}
			result.Constituents = append(result.Constituents,
				parserkit.Constituent{Label: "NP", Start: i, End: i + 1, Confidence: result.Tags[i].Confidence})
		}
		result.Tree.Children = append(result.Tree.Children, node)
	}
	for _, writer := range []struct {
		name  string
		write func(proto.Message) ([]byte, error)
	}{
		{"json", func(m proto.Message) ([]byte, error) { return schemas.Marshal(schemas.JSON, m) }},
		{"protobuf", func(m proto.Message) ([]byte, error) { return schemas.Marshal(schemas.Protobuf, m) }},
		{"protojson", protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal},
	} {
		b.Run(writer.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				record := schemas.NewTree(sentences[0], result)
				for _, m := range []proto.Message{record, record.Score()} {
					if _, err := writer.write(m); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
