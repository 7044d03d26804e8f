package schemas_test

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/schemas"
)

var (
	deep    = schemas.Decoder{TextField: "after.body", IDField: "after.id"}
	message = schemas.Decoder{TextField: "message"}
	records = schemas.Decoder{TextField: "records.text"}
	payload = schemas.Decoder{TextField: "payload"}
	asJSON  = schemas.Decoder{Format: schemas.JSON}
)

const (
	first, second = `{"id": "a1", "text": "The ferry left."}`, `{"id": "a2", "text": "Nobody saw it."}`
	one, two      = "a1=The ferry left.", one + " | a2=Nobody saw it."
	ferry         = "=The ferry left."
)

func inBase64(s string) string { return strconv.Quote(base64.StdEncoding.EncodeToString([]byte(s))) }

// summary has each input as id=text, with whatever else it has.
func summary(inputs []*schemas.Input) string {
	var parts []string
	for _, in := range inputs {
		part := in.GetId() + "=" + in.GetText()
		if in == nil {
			part = "failed"
		}
		for _, list := range [][]string{in.GetTokens(), in.GetTags()} {
			if list != nil {
				part += fmt.Sprint(" ", list)
			}
		}
		if in.GetMetadata() != nil {
			part += fmt.Sprint(" ", in.GetMetadata().AsMap())
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " | ")
}

var asUpstreamsWriteThem = map[string]struct {
	decoder                  schemas.Decoder
	value, contentType, want string
}{
	"UTF-8 under --encoding": {schemas.Decoder{Encoding: "windows-1252"}, "The café didn’t close.", "", "=The café didn’t close."},
	"a charset is believed":  {value: "\xd1\xa7\xcf\xb0", contentType: "text/plain; charset=gbk", want: "=学习"},
	"a C string":             {value: first + "\x00", want: one},
	"a padded buffer":        {value: "The ferry left.\x00\x00\x00\x00\x00", want: ferry},
	"a wide C string":        {value: inUTF16(binary.LittleEndian, "\ufeff"+first+"\x00"), want: one},
	"UTF-32BE is no frame":   {value: "\x00\x00\xfe\xff\x00\x00\x00a", want: "=a"},

	"encoded twice": {value: strconv.Quote(first), want: one},
	"encoded thrice": {
		value: strconv.Quote(strconv.Quote("[" + first + "," + second + "]")), contentType: "application/json", want: two,
	},
	"an array":            {value: "[" + first + ",\n" + second + "]", want: two},
	"an array of strings": {value: "[" + strconv.Quote(first) + `, null, "Nobody saw it."]`, want: one + " | =Nobody saw it."},
	"an empty array":      {value: "[ ]"},
	"JSON lines":          {value: first + "\r\n\r\n" + second + "\r\n", want: two},
	"declared lines":      {value: gzipped(first + "\n" + second), contentType: "application/x-ndjson", want: two},
	"objects in a row":    {value: first + second, want: two},
	"a declared string":   {asJSON, `"The caf\u00e9 said \"no\"."`, "", `=The café said "no".`},
	"an escaped string":   {value: `"The caf\u00e9 said \"no\"."`, want: `=The café said "no".`},
	"a declared null":     {value: "null", contentType: "application/json"},
	"words, as advised":   {asJSON, `["Yes", "No"]`, "", "=Yes | =No"},

	"a path into an array": {records, `{"records": [{"text": "The ferry left."}, ` + second + `]}`, "", ferry + " | a2=Nobody saw it."},
	"ids along the path": {
		schemas.Decoder{TextField: "hits.doc.body", IDField: "hits.key"},
		`{"hits": [{"key": 1, "doc": {"body": "A b"}}, {"key": 2, "doc": {"body": null}}]}`, "", "1=A b | 2=",
	},
	"a shared id and metadata": {
		records, `{"id": "b", "metadata": {"n": 1}, "records": [{"text": "A"}, {"text": "B", "metadata": {"n": 2}}]}`, "",
		"b#0=A map[n:1] | b#1=B map[n:2]",
	},
	"metadata in a string": {value: `{"text": "A", "metadata": "{\"n\": 1}"}`, want: "=A map[n:1]"},
	"several texts":        {value: `{"id": 3, "text": ["A b.", "C d."]}`, want: "3#0=A b. | 3#1=C d."},
	"dots in a name": {
		schemas.Decoder{TextField: "log.file.text"}, `{"log": "x", "log.file": {"text": "The ferry left."}}`, "", ferry,
	},

	"a delete":           {deep, `{"before": {"id": 7, "body": "Gone."}, "after": null, "op": "d"}`, "", ""},
	"a truncation":       {deep, `{"source": {}, "op": "t"}`, "", ""},
	"a flattened delete": {message, `{"id": 7, "message": "Gone.", "__deleted": "true"}`, "", ""},
	"a flattened row":    {message, `{"id": 7, "message": "Here.", "__deleted": "false"}`, "", "7=Here."},
	"the old row": {
		schemas.Decoder{TextField: "before.body"}, `{"before": {"body": "Gone."}, "after": null, "op": "d"}`, "", "=Gone.",
	},
	"a null column":      {deep, `{"after": {"id": 5, "body": null}, "op": "c"}`, "", "5="},
	"a row in a string":  {deep, `{"after": "{\"id\": 6, \"body\": \"The lamp flickered.\"}"}`, "", "6=The lamp flickered."},
	"MongoDB's id":       {deep, `{"after": "{\"id\": {\"$oid\": \"5f\"}, \"body\": \"A\"}"}`, "", "5f=A"},
	"Avro's unions":      {value: `{"id": {"long": 4}, "text": {"string": "A"}}`, want: "4=A"},
	"JSON in a log line": {message, `{"message": ` + strconv.Quote(first) + `}`, "", ferry},
	"JSON meant as text": {value: `{"text": "{\"a\": \"b\"}"}`, want: `={"a": "b"}`},
	"an envelope":        {deep, `{"schema": {"type": "struct"}, "payload": {"after": {"id": 5, "body": "A"}}}`, "", "5=A"},
	"a delete inside one": {
		schemas.Decoder{TextField: "payload.after.body"}, `{"schema": {}, "payload": {"after": null, "op": "d"}}`, "", "",
	},
	"an empty envelope": {value: `{"schema": null, "payload": null}`},
	"a line of a file":  {value: `{"schema": {"type": "string"}, "payload": "The ferry left."}`, want: ferry},
	"Connect's bytes":   {payload, `{"schema": {"type": "bytes"}, "payload": "VGhlIGtldHRsZSBib2lsZWQu"}`, "", "=The kettle boiled."},
	"JSON in them":      {value: `{"schema": {"type": "bytes"}, "payload": ` + inBase64(first) + `}`, want: one},
	"a column of bytes": {
		schemas.Decoder{TextField: "after.body", Encoding: "latin1"},
		`{"schema": {"fields": [{"field": "after", "fields": [{"field": "body", "type": "bytes"}]}]},
		  "payload": {"after": {"body": ` + inBase64("Caf\xe9") + `}}}`, "", "=Café",
	},

	"their tokens":    {message, `{"message": "The ferry left.", "tokens": ["ferry"], "tags": ["news"]}`, "", ferry},
	"beside our text": {value: `{"text": "The ferry left.", "tokens": ["the", "ferry", "left"]}`, want: ferry},
	"their token ids": {message, `{"message": "", "tokens": [101, 7]}`, "", "="},
	"their other fields": {
		message, `{"message": "The ferry left.", "tokens": 12, "options": ["a"], "constraints": "none", "metadata": "x"}`, "", ferry,
	},
	"those beside our text": {
		value: `{"text": "The ferry left.", "tokens": 12, "options": ["a"], "constraints": ["none"]}`, want: ferry,
	},
	"their constraints": {message, `{"message": "The ferry left.", "constraints": [{"max": 3}]}`, "", ferry},
	"our tokens": {
		message, `{"message": "I can't.", "tokens": ["I", "ca", "n't", "."], "tags": ["news"]}`, "", "=I can't. [I ca n't .]",
	},
	"a treebank's tokens": {
		value: `{"text": "(“U.S.", "tokens": ["-LRB-", "` + "``" + `", "U.S.", "."]}`, want: "=(“U.S. [-LRB- `` U.S. .]",
	},
	"one sentence's tokens":  {value: `{"text": "A b. C d.", "tokens": ["C", "d", "."]}`, want: "=A b. C d. [C d .]"},
	"tokens and no row":      {deep, `{"tokens": ["A"], "after": 3, "op": "d"}`, "", "= [A]"},
	"tokens and no message":  {message, `{"tokens": ["A"], "tags": ["DT"]}`, "", "= [A] [DT]"},
	"declared tokens always": {message, `{"text": "A b", "tokens": ["c"]}`, schemas.InputContentType, "=A b [c]"},
}

func TestRecordsAreReadAsUpstreamsWriteThem(t *testing.T) {
	for name, c := range asUpstreamsWriteThem {
		if got, err := c.decoder.Inputs([]byte(c.value), c.contentType); err != nil || summary(got) != c.want {
			t.Errorf("%s: got %q and %v, want %q", name, summary(got), err, c.want)
		}
	}
}

func TestProseThatLooksLikeJSONStaysProse(t *testing.T) {
	for _, text := range []string{
		`"Stop," he said.`, `"Stop."`, `"Yes." "No."`, `"C:\new\table"`, `"[sic] he wrote."`, `"[1]"`, "[1]", "[1, 2] [3]", "[1] See above.",
		`["sic"]`, "[laughs] No.", `{"a": "b"} is an object.`, `["a b"] 12`, "{} {}", "null", "12", "true", `{"text": NaN}`,
	} {
		if got, err := (schemas.Decoder{}).Inputs([]byte(text), ""); err != nil || summary(got) != "="+text {
			t.Errorf("%s: got %q and %v", text, summary(got), err)
		}
	}
}

func TestTheAdviceOnTheTextFieldWorks(t *testing.T) {
	const row = `{"id": 6, "title": "A lamp", "body": "The lamp flickered twice."}`
	for _, value := range []string{
		row, `{"after": ` + row + `, "before": {"body": "It had many more words before."}}`, `{"after": ` + strconv.Quote(row) + `}`,
		`{"schema": {}, "payload": {"after": ` + row + `}}`, `{"hits": [` + row + `]}`, `{"text": ` + row + `}`, "[" + row + "]",
	} {
		for _, field := range []string{"text", "after", "after.text"} {
			_, err := schemas.Decoder{TextField: field}.Inputs([]byte(value), "")
			advice := regexp.MustCompile(`perhaps --text-field (\S+)\)`).FindStringSubmatch(fmt.Sprint(err))
			if advice == nil {
				t.Fatalf("%s under %s: got %v", value, field, err)
			}
			got, err := schemas.Decoder{TextField: advice[1]}.Inputs([]byte(value), "")
			if err != nil || len(got) != 1 || got[0].GetText() != "The lamp flickered twice." {
				t.Errorf("%s under %s: got %q and %v", value, advice[1], summary(got), err)
			}
		}
	}
}

func TestWhatIsNotPlainIsRefused(t *testing.T) {
	bomb := `{"$binary": ` + inBase64(gzipped(strings.Repeat("a", 600_000))) + `}`
	for _, c := range []struct{ value, kept, cause string }{
		{"[" + first + `, {"text": 7}, ` + second + "]", one + " | failed | a2=Nobody saw it.", `input 2 of 3: field "text" is a number`},
		{first + "\n" + second[:20], "", "not valid JSON"},
		{`["Dogs", "bark"]`, "", `{"tokens": [...]}`},
		{`{"text": {"$binary": "/w=="}}`, "", `the bytes of field "text"`},
		{strings.Repeat("[", 40) + first + strings.Repeat("]", 40), "", "more than 16 arrays"},
		{`["a b"` + strings.Repeat(`,""`, 100_000) + "]", "", "more than 100000 inputs"},
		{`{"id": "` + strings.Repeat("a", 1001) + `", "text": ["a b"]}`, "", "the limit is 1000"},
		{`{"text": [` + bomb + `,` + bomb + `]}`, "=" + strings.Repeat("a", 600_000) + " | failed", "too long"},
	} {
		got, err := schemas.Decoder{MaxSize: 1 << 20}.Inputs([]byte(c.value), "")
		if summary(got) != c.kept || !strings.Contains(fmt.Sprint(err), c.cause) {
			t.Errorf("%.60s: got %.60q and %v, want %q", c.value, summary(got), err, c.cause)
		}
	}
	if _, err := (schemas.Decoder{}).Input([]byte(first+second), ""); !strings.Contains(fmt.Sprint(err), "2 inputs") {
		t.Errorf("Input took two: %v", err)
	}
}

func TestFramingIsNamed(t *testing.T) {
	for _, value := range []string{"\x00\x00\x00\x00\x07\x06Hi.", "\x00\x00\x01\x86\xa1" + first, "\x00\x7f\x00\x00\x01" + first} {
		for _, contentType := range []string{"", "application/json", "application/x-protobuf", "application/avro"} {
			if _, err := (schemas.Decoder{}).Inputs([]byte(value), contentType); !errors.Is(err, schemas.ErrFramed) {
				t.Errorf("%q as %q: got %v", value, contentType, err)
			}
		}
	}
}

// Whatever is read must be fit to parse and to write, and the same on a redelivery.
func FuzzInputs(f *testing.F) {
	for _, c := range asUpstreamsWriteThem {
		f.Add([]byte(c.value), c.decoder.TextField, c.decoder.IDField, c.decoder.Format == schemas.JSON)
	}
	f.Fuzz(func(t *testing.T, value []byte, textField, idField string, declared bool) {
		d := schemas.Decoder{TextField: textField, IDField: idField, MaxSize: 1 << 16}
		if declared {
			d.Format = schemas.JSON
		}
		inputs, err := d.Inputs(value, "")
		if err == nil && slices.Contains(inputs, nil) {
			t.Fatal("an input is lost without an error")
		}
		if again, errAgain := d.Inputs(value, ""); summary(again) != summary(inputs) || fmt.Sprint(err) != fmt.Sprint(errAgain) {
			t.Fatalf("%q and %v, and then %q and %v", summary(inputs), err, summary(again), errAgain)
		}
		for _, in := range inputs {
			if !utf8.ValidString(in.GetId()+in.GetText()) || in.Sentence().Validate() != nil {
				t.Fatalf("got %v", in)
			}
		}
	})
}
