package schemaregistry_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"
	"google.golang.org/protobuf/proto"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/schemamock"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/schemas"
)

func start(t testing.TB) (*schemamock.Registry, *schemaregistry.Client) {
	mock := schemamock.New(t)
	mock.Start()
	c, err := (&cluster.Settings{Brokers: []string{cluster.DefaultAddress}}).Open(nil) // Open does not connect.
	check.NoError(t, err)
	client, err := (&schemaregistry.Settings{URL: mock.URL + "/"}).Open(c)
	check.NoError(t, err)
	return mock, client
}

// As Confluent's registry prints a schema, with imports that only it has.
const posts = `syntax = "proto3";
package blog;
import "confluent/meta.proto";
import "confluent/type/decimal.proto";
import "google/protobuf/any.proto";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
import "shared/author.proto";

message Ping { optional string text = 1; }
message Feed {
  map<string, int32> counts = 1;
  message Post {
    int64 id = 1 [(confluent.field_meta) = { doc: "Its key." }];
    google.protobuf.StringValue body = 2;
    shared.Author author = 3;
    confluent.type.Decimal price = 4;
    google.protobuf.Timestamp at = 5;
    repeated TagsEntry tags = 6;
    State state = 7;
    google.protobuf.Any extra = 8;
    message TagsEntry { option map_entry = true; string key = 1; bytes value = 2; }
  }
  enum State { option allow_alias = true; NEW = 0; OLD = 1; STALE = 1; }
}`

// examples returns records, each with its JSON.
func examples(mock *schemamock.Registry) map[string]string {
	mock.Add("a/author", "PROTOBUF", `syntax = "proto2"; package shared; message Author { required string name = 1; required int32 age = 2; }`)
	blog := mock.Add("posts", "PROTOBUF", posts, schemamock.Reference{Name: "shared/author.proto", Subject: "a/author", Version: 1})
	mock.Add("row", "", `{"type": "record", "name": "Value", "namespace": "my-db.posts", "fields": [
		{"name": "id", "type": "long"}, {"name": "body", "type": ["null", "string"]}]}`)
	change := mock.Add("changes", "", `{"type": "record", "name": "Envelope", "fields": [
		{"name": "before", "type": ["null", "my-db.posts.Value"]}, {"name": "after", "type": ["null", "my-db.posts.Value"]}]}`,
		schemamock.Reference{Name: "my-db.posts.Value", Subject: "row", Version: 1})
	odd := mock.Add("odd", "AVRO", `{"type": "record", "name": "Odd", "fields": [{"name": "a", "type": "float"},
		{"name": "b", "type": {"type": "bytes", "logicalType": "decimal", "precision": 5, "scale": 2}},
		{"name": "c", "type": {"type": "int", "logicalType": "date"}}, {"name": "d", "type": "string"}]}`)
	return map[string]string{
		blog + "\x00":                              `{"text":null}`,
		blog + "\x02\x00\x0a\x02Hi":                `{"text":"Hi"}`,
		blog + "\x02\x02\x0a\x05\x0a\x01a\x10\x02": `{"counts":{"a":2}}`,
		blog + "\x04\x02\x00" + "\x08\x81\x80\x80\x80\x80\x80\x80\x80\x10" + "\x12\x05\x0a\x03<b>" + "\x1a\x05\x0a\x03Ann" + "\x22\x02\x18\x02" +
			"\x2a\x02\x08\x3c" + "\x32\x06\x0a\x01k\x12\x01\xff" + "\x38\x01" + "\x42\x03\x0a\x01x": `{"at":"1970-01-01T00:01:00Z",` +
			`"author":{"age":null,"name":"Ann"},"body":"<b>","extra":{"type_url":"x","value":""},"id":1152921504606846977,"price":null,` +
			`"state":"OLD","tags":{"k":{"$binary":"/w=="}}}`,
		change + "\x00\x02\x0a\x02\x04Hi": `{"after":{"body":"Hi","id":5},"before":null}`,
		odd + "\x00\x00\xc0\x7f" + "\x02\x7d" + "\xfe\xff\xff\x03" + "\x02\xff": `{"a":"NaN","b":1.25,"c":"13453-08-12T00:00:00Z",` +
			`"d":{"$binary":"/w=="}}`,
		mock.Add("strings", "", `"string"`) + "\x04Hi":          `"Hi"`,
		mock.Add("bytes", "", `{"type": "bytes"}`) + "Hi":       `"Hi"`,
		mock.Add("json", "JSON", `{}`) + `{"text": "As it is"}`: `{"text": "As it is"}`,
	}
}

func TestEachFormatBecomesJSON(t *testing.T) {
	mock, client := start(t)
	reader, records := schemaregistry.NewReader(client), examples(mock)
	for record, want := range records {
		got, err := reader.JSON(t.Context(), "", []byte(record), 1000)
		if err != nil || strings.TrimSpace(string(got)) != want {
			t.Errorf("%q: got %s and %v, want %s", record, got, err, want)
		}
	}
	mock.Close() // The schemas are known by now.
	for record := range records {
		_, err := reader.JSON(t.Context(), record[:5], []byte(record[5:]), 1000)
		check.NoError(t, err)
	}
}

func TestABadRecordOrSchemaIsNamed(t *testing.T) {
	mock, client := start(t)
	reader := schemaregistry.NewReader(client)
	text, message := mock.Add("a", "", `"string"`), mock.Add("b", "PROTOBUF", `message M { repeated M some_long_name = 1; }`)
	for record, want := range map[string]string{
		text + "\x10Hi":          "schemas/ids/1: the record is not Avro",
		text + "\x02Hi":          "1 bytes are left over",
		message + "\x02\x02":     "no message at the indexes [1]",
		message + "\x06\x00":     "indexes are damaged",
		message + "\x00\x0a\x05": "not a protobuf M",
		message + "\x00" + strings.Repeat("\x0a\x00", 100):                            charset.ErrTooLong.Error(),
		"\x00\x00\x00\x01\x00":                                                        "ids/256: the schema is not in",
		mock.Add("c", "", `"Row"`, schemamock.Reference{Subject: "gone", Version: 2}): "version 2 of subject gone",
		mock.Add("d", "", `"Row"`, schemamock.Reference{Subject: "d", Version: 1}):    "the schema cannot be used",
		mock.Add("e", "PROTOBUF", "message {"):                                        "the schema cannot be used",
		mock.Add("f", "THRIFT", "x"):                                                  `"THRIFT"`,
	} {
		_, err := reader.JSON(t.Context(), "", []byte(record), 1000)
		check.ErrorContains(t, err, want)
	}
}

func TestOnlyTheRegistrysOwnWordFailsARecord(t *testing.T) {
	for _, status := range []int32{http.StatusServiceUnavailable, http.StatusNotFound, http.StatusUnauthorized, http.StatusOK} {
		mock, client := start(t)
		record := []byte(mock.Add("a", "", `"string"`) + "\x04Hi")
		mock.Failure.Store(status)
		reader, results := schemaregistry.NewReader(client), make(chan error)
		ctx, cancel := context.WithCancel(t.Context())
		for _, ctx := range []context.Context{ctx, t.Context()} {
			go func() {
				_, err := reader.JSON(ctx, "", record, 1000)
				results <- err
			}()
		}
		brokertest.Eventually(t, "requests have failed", func() bool { return client.Failures() >= 4 })
		if cancel(); !errors.Is(<-results, context.Canceled) {
			t.Errorf("status %d ended the wait", status)
		}
		mock.Failure.Store(0)
		check.NoError(t, <-results)
	}
}

func TestFramedOutputIsReadBack(t *testing.T) {
	_, client := start(t)
	const metadata = `{"big":1234567890123456789,"metadata":"é"}`
	var tree schemas.Tree
	check.NoError(t, schemas.Unmarshal([]byte(`{"id": "a", "sentence_count": 2, "text": "Go", "tree": "(S Go)", "log_likelihood": 0,
		"tokens": [{"text": "Go", "end": 2, "alternatives": [{"tag": "NN", "confidence": 0.5}]}], "constituents": [{"label": "S", "end": 1}],
		"kbest": [{"tree": "(S Go)"}], "alternatives": [{"label": "X"}], "fallback": true, "metadata": `+metadata+`}`), "", &tree))
	for _, format := range []schemas.Format{schemas.JSON, schemas.Protobuf, schemaregistry.Avro} {
		for i, m := range []proto.Message{&tree, tree.Score(), &schemas.Tree{}} {
			w, err := schemaregistry.NewWriter(t.Context(), client, fmt.Sprint(format, i), format, m)
			check.NoError(t, err)
			value, err := w.Marshal(m)
			check.NoError(t, err)
			var read schemas.Tree
			record := consumer.Record{Value: value, Headers: []kafka.Header{{Key: schemas.ContentTypeHeader, Value: []byte(w.ContentType)}}}
			check.NoError(t, schemaregistry.Unmarshal(record, &read))
			back := proto.Message(&read)
			if i == 1 {
				back = read.Score()
			}
			got, _ := schemas.Marshal(schemas.JSON, back)
			want, _ := schemas.Marshal(schemas.JSON, m)
			check.Strings(t, []string{string(got)}, string(want))
			// And so can any reader that has only the registry.
			got, err = schemaregistry.NewReader(client).JSON(t.Context(), "", value, 10_000)
			if !strings.Contains(string(got), `"sentence_count"`) {
				t.Errorf("%s: got %s and %v", format, got, err)
			}
		}
	}
}

// If this fails, a message has changed. Keep a codec for the old schema, or `tail` cannot read what is on the topics.
func TestTheAvroSchemasAreThoseOfStoredRecords(t *testing.T) {
	_, client := start(t)
	for m, want := range map[proto.Message]string{new(schemas.Tree): "cd28b4e03448feb6", new(schemas.Score): "fd4b4166d4e1816f"} {
		w, err := schemaregistry.NewWriter(t.Context(), client, "t", schemaregistry.Avro, m)
		check.NoError(t, err)
		check.Strings(t, []string{w.ContentType}, "application/x-schema-registry+avro; fingerprint="+want)
	}
}

func TestASchemaThatIsRefusedStopsTheWriter(t *testing.T) {
	mock, client := start(t)
	mock.Failure.Store(http.StatusConflict)
	_, err := schemaregistry.NewWriter(t.Context(), client, "trees", schemas.JSON, new(schemas.Tree))
	check.ErrorContains(t, err, "subject trees-value: the Schema Registry answers 409")
}

func FuzzRecord(f *testing.F) {
	mock, client := start(f)
	reader, frames := schemaregistry.NewReader(client), map[string]bool{}
	for record := range examples(mock) {
		frames[record[:5]] = !strings.HasPrefix(record[5:], "{")
		f.Add(record[4], []byte(record[5:]))
	}
	f.Fuzz(func(t *testing.T, id byte, data []byte) {
		if frame := string([]byte{0, 0, 0, 0, id}); frames[frame] {
			if got, err := reader.JSON(t.Context(), frame, data, 1<<16); err == nil && !json.Valid(got) {
				t.Fatalf("got %q", got)
			}
		}
	})
}
