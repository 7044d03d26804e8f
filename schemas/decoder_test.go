package schemas_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"strings"
	"testing"
	"unicode/utf16"

	"google.golang.org/protobuf/proto"

	"github.com/treeline-nlp/treeline/schemas"
)

func inUTF16(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(s))
	_ = w.Close()
	return b.String()
}

func marshal(t testing.TB, format schemas.Format, m proto.Message) string {
	t.Helper()
	b, err := schemas.Marshal(format, m)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}

func TestInputIsReadAsItWasMeant(t *testing.T) {
	const object = `{"id": "a", "text": "Café 😀"}`
	cafe := &schemas.Input{Id: "a", Text: "Café 😀"}
	for name, c := range map[string]struct {
		decoder            schemas.Decoder
		value, contentType string
		want               *schemas.Input
	}{
		"text":                  {value: "Dogs bark.\n", want: &schemas.Input{Text: "Dogs bark.\n"}},
		"empty":                 {want: &schemas.Input{}},
		"text in braces":        {value: "{sic} he said", want: &schemas.Input{Text: "{sic} he said"}},
		"JSON but no object":    {value: `["a"]`, want: &schemas.Input{Text: `["a"]`}},
		"object":                {value: " \n" + object, want: cafe},
		"escapes":               {value: `{"id":"a","text":"Caf\u00e9 \ud83d\ude00"}`, want: cafe},
		"escaped backslash":     {value: `{"text":"\\ud83d"}`, want: &schemas.Input{Text: `\ud83d`}},
		"byte-order mark":       {value: "\ufeff" + object, want: cafe},
		"UTF-16LE":              {value: inUTF16(binary.LittleEndian, "\ufeff"+object), want: cafe},
		"UTF-16BE with no mark": {value: inUTF16(binary.BigEndian, object), want: cafe},
		"gzip":                  {value: gzipped(object), want: cafe},
		"charset in the header": {value: "Caf\xe9", contentType: "Text/Plain; charset=ISO-8859-1", want: &schemas.Input{Text: "Café"}},
		"UTF-8 called ASCII":    {value: "Café", contentType: "text/plain; charset=us-ascii", want: &schemas.Input{Text: "Café"}},
		"charset in a flag":     {decoder: schemas.Decoder{Encoding: "cp1252"}, value: "\x93Hi\x94", want: &schemas.Input{Text: "“Hi”"}},
		"protobuf by header":    {value: marshal(t, schemas.Protobuf, cafe), contentType: "application/protobuf", want: cafe},
		"protobuf by flag":      {decoder: schemas.Decoder{Format: schemas.Protobuf}, value: marshal(t, schemas.Protobuf, cafe), want: cafe},
		"header beats flag":     {decoder: schemas.Decoder{Format: schemas.Text}, value: object, contentType: `"application/json"`, want: cafe},
		"flag beats content":    {decoder: schemas.Decoder{Format: schemas.Text}, value: object, want: &schemas.Input{Text: object}},
		"numeric id":            {value: `{"id": 12345678901234567890,"text":"x"}`, want: &schemas.Input{Id: "12345678901234567890", Text: "x"}},
		"unknown and null":      {value: `{"id": null, "text": "x", "lang": 1, "tags": [1], "metadata": null}`, want: &schemas.Input{Text: "x"}},
		"other field names": {
			decoder: schemas.Decoder{TextField: "post.body", IDField: "key"},
			value:   `{"key": "a", "text": 7, "post": {"body": "Café 😀"}}`, want: cafe,
		},
		"the schema beats the flags": {
			decoder: schemas.Decoder{TextField: "body", IDField: "key", Encoding: "cp1252"},
			value:   object, contentType: schemas.InputContentType, want: cafe,
		},
		"tokens as the trees topic has them": {
			value: `{"tokens": [{"text": "Dogs", "tag": "NNS"}, "bark"]}`,
			want:  &schemas.Input{Tokens: []string{"Dogs", "bark"}, Tags: []string{"NNS", ""}},
		},
		"everything known": {
			value: `{"tokens": ["a", "b"], "tags": ["DT", null], "options": {"effort": "best", "kbest": 2.0},
				"constraints": [{"start": 0, "end": 2, "label": "NP", "forbid": true}]}`,
			want: &schemas.Input{
				Tokens: []string{"a", "b"}, Tags: []string{"DT", ""}, Options: &schemas.Options{Effort: "best", Kbest: 2},
				Constraints: []*schemas.Constraint{{End: 2, Label: "NP", Forbid: true}},
			},
		},
	} {
		if got, err := c.decoder.Input([]byte(c.value), c.contentType); err != nil || !proto.Equal(got, c.want) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestBadInputIsRefusedWithItsCause(t *testing.T) {
	for _, c := range []struct{ value, contentType, want string }{
		{`{"body": "x", "key": 1, "text": null}`, "", `"body", "key", "text" (null); name the one with the text with --text-field`},
		{`{"text": 7}`, "", `field "text" is a number: it must be a string`},
		{`{"text": "x", "id": {}}`, "", `field "id" is an object`},
		{`{"text": "x", "metadata": "y"}`, "", `field "metadata" is a string`},
		{`{"text": "x", "metadata": {"n": 1e999}}`, "", "1e999, which is too large"},
		{`{"text": "cut \ud83d"}`, "", "half of a character"},
		{`{"text": "x", "metadata": {"a": "\ude00\ud83d"}}`, "", "half of a character"},
		{`{"text": "x", "metadata": {"a":` + strings.Repeat("[", 40) + strings.Repeat("]", 40) + `}}`, "", "nested more than"},
		{`{"text": "x"`, "application/json", "not valid JSON"},
		{`[1]`, "application/json", "an array, not a JSON object"},
		{"Caf\xe9 noir", "", "--encoding"},
		{"{\"text\": \"Caf\xe9\"}", "", "--encoding"},
		{"x", "application/avro", "not supported"},
		{"x", "text/plain; charset=martian", "unknown encoding"},
		{"\xff\xff", "application/x-protobuf", "not a protobuf treeline.v1.Input"},
		{"\x78\x01", "application/x-protobuf", "another message"},
		{gzipped(strings.Repeat("a", 2000)), "", "limit of 1000 bytes"},
		{`{"tokens": ["a"], "tags": ["X", "Y"]}`, "", "2 tags for 1 words"},
		{`{"tokens": ["a", ""]}`, "", "word 2 is empty"},
		{`{"tokens": ["a"], "constraints": [{"end": 1.5}]}`, "", "whole number"},
		{`{"text": "a", "constraints": [{"end": 1}]}`, "", "must give its tokens"},
		{`{"text": "a", "options": {"effort": "max"}}`, "", `unknown effort "max"`},
	} {
		in, err := schemas.Decoder{MaxSize: 1000}.Input([]byte(c.value), c.contentType)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, %v; want an error with %q", c.value, in, err, c.want)
		}
	}
}

func TestTooManyConstraintsAreRefusedUnread(t *testing.T) {
	const want = "10001 constraints: the limit is 10000"
	for format, value := range map[schemas.Format]string{
		// Were they read, the first would be the error.
		schemas.JSON:     `{"tokens": ["a"], "constraints": ["no object"` + strings.Repeat(",{}", 10_000) + `]}`,
		schemas.Protobuf: marshal(t, schemas.Protobuf, &schemas.Input{Tokens: []string{"a"}, Constraints: make([]*schemas.Constraint, 10_001)}),
	} {
		if _, err := (schemas.Decoder{Format: format}).Input([]byte(value), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func TestMetadataKeepsItsDigits(t *testing.T) {
	const metadata = `{"big":1234567890123456789,"huge":1e300,"list":[1.0,0.25,null,true,{"x":"é"}],"n":3}`
	in, err := schemas.Decoder{}.Input([]byte(`{"text": "x", "metadata": `+metadata+`}`), "")
	if err != nil {
		t.Fatal(err)
	}
	var viaProtobuf schemas.Score
	written := marshal(t, schemas.Protobuf, &schemas.Tree{Metadata: in.GetMetadata()})
	if err := schemas.Unmarshal([]byte(written), "", &viaProtobuf); err != nil {
		t.Fatal(err)
	}
	if got := marshal(t, schemas.JSON, &viaProtobuf); !strings.HasSuffix(got, `"metadata":`+metadata+"}") {
		t.Errorf("got %s", got)
	}
}

func TestGivenTokensArePlaced(t *testing.T) {
	for _, c := range []struct {
		text, wantText string
		wantStart      int
	}{
		{"😀  (é)", "😀  (é)", 4},
		{"", "😀 é", 2},
		{"other words", "😀 é", 2},
	} {
		placed, sentences, err := (&schemas.Input{Text: c.text, Tokens: []string{"😀", "é"}, Tags: []string{"", "NN"}}).Split("")
		if err != nil || len(placed) != 1 || sentences[0].Tags[1] != "NN" {
			t.Fatalf("%q: got %v, %v, %v", c.text, placed, sentences, err)
		}
		if last := placed[0].Tokens[1]; placed[0].Text != c.wantText || last.Start != c.wantStart || last.End != c.wantStart+1 {
			t.Errorf("%q: got %+v", c.text, placed[0])
		}
	}
}

func TestCorrections(t *testing.T) {
	want := &schemas.Correction{Id: "7", SentenceIndex: 2, Tree: "(X a)", Annotator: "ada"}
	for value, want := range map[string]*schemas.Correction{
		`{"id": 7, "sentence_index": 2, "tree": "(X a)", "annotator": "ada", "note": 1}`: want,
		`{"id": "7", "sentenceIndex": "2", "tree": "(X a)", "annotator": "ada"}`:         want,
		"\ufeff(X a)\r\n": {Tree: "(X a)"},
	} {
		if got, err := (schemas.Decoder{}).Correction([]byte(value), ""); err != nil || !proto.Equal(got, want) {
			t.Errorf("%q: got %v, %v", value, got, err)
		}
	}
	for value, cause := range map[string]string{
		`{"parse": "(X a)"}`:                      `no "tree": its fields are "parse"`,
		`{"tree": "(X a)"`:                        "not valid JSON",
		`{"tree": "(X a)", "sentence_index": -1}`: "cannot be negative",
		" ": "empty",
	} {
		if _, err := (schemas.Decoder{}).Correction([]byte(value), ""); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", value, err, cause)
		}
	}
	key, err := schemas.ParseCorrectionKey([]byte(`[7, 2, "ada"]`))
	if err != nil || string(key.Key()) != `["7",2,"ada"]` {
		t.Errorf("got %v, %v", key, err)
	}
	if _, err := schemas.ParseCorrectionKey([]byte(`["7", 2]`)); err == nil {
		t.Error("a key of two parts was accepted")
	}
}

// Whatever is accepted must be written and read back as the same record, in both formats.
func FuzzInput(f *testing.F) {
	f.Add([]byte("Dogs bark."), "")
	f.Add([]byte(`{"id":1,"tokens":["a",{"text":"b","tag":"X"}],"constraints":[{"end":1}],`+
		`"metadata":{"a":[1e3,-0,"\u2028"]},"options":{}}`), "")
	f.Add([]byte("\n\x01a\x12\x02hi"), "application/x-protobuf")
	f.Add([]byte("\xff\xfeh\x00i\x00"), "text/plain; charset=shift_jis")
	f.Fuzz(func(t *testing.T, value []byte, contentType string) {
		in, err := schemas.Decoder{}.Input(value, contentType)
		if err != nil {
			return
		}
		if again, err := (schemas.Decoder{Format: schemas.Protobuf}).Input([]byte(marshal(t, schemas.Protobuf, in)), ""); err != nil ||
			marshal(t, schemas.JSON, again) != marshal(t, schemas.JSON, in) {
			t.Fatalf("%v came back from protobuf as %v, %v", in, again, err)
		}
		written := marshal(t, schemas.JSON, in)
		if err := schemas.Unmarshal([]byte(written), "", new(schemas.Input)); err != nil {
			t.Fatalf("protobuf's own reader refuses %s: %v", written, err)
		}
		again, err := schemas.Decoder{}.Input([]byte(written), "")
		if err != nil && !strings.Contains(err.Error(), "nested") || err == nil && marshal(t, schemas.JSON, again) != written {
			t.Fatalf("%s came back from JSON as %v, %v", written, again, err)
		}
	})
}

func FuzzCorrection(f *testing.F) {
	f.Add([]byte(`{"id":1,"sentence_index":2,"tree":"(X a)","annotator":"\u00e9"}`))
	f.Add([]byte(`["a",0,"b"]`))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := schemas.ParseCorrectionKey(data)
		if err != nil {
			if c, err = (schemas.Decoder{}).Correction(data, ""); err != nil {
				return
			}
		}
		key, err := schemas.ParseCorrectionKey(c.Key())
		if c.Tree = ""; err != nil || !proto.Equal(key, c) {
			t.Fatalf("the key %s of %v came back as %v, %v", c.Key(), c, key, err)
		}
	})
}
