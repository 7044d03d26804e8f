// Package schemas defines the records on Treeline's topics, and reads and writes them as JSON, protobuf and text.
//
// `make schemas` generates the messages from the .proto files below this folder, which other languages can compile too.
package schemas

import (
	"fmt"
	"mime"
	"strings"
)

// ContentTypeHeader is the name of the Kafka header that says how a record is encoded.
const ContentTypeHeader = "content-type"

// InputContentType is the content type of an Input as [Marshal] writes it in JSON. Its schema parameter tells a
// [Decoder] that the record is in UTF-8 and has the standard field names, whatever the Decoder's settings are.
const InputContentType = "application/json; schema=" + inputSchema

const inputSchema = "treeline.v1.Input"

// Format is an encoding of records. The empty value writes JSON, and reads JSON or text as it finds them.
type Format string

// The formats.
const (
	JSON     Format = "json"
	Protobuf Format = "protobuf"
	Text     Format = "text"
)

// Validate returns an error if f is not a known format.
func (f Format) Validate() error {
	switch f {
	case "", JSON, Protobuf, Text:
		return nil
	}
	return fmt.Errorf("unknown format %q: use json, protobuf or text", string(f))
}

// ContentType returns the value of the content-type header for records that are written in f.
func (f Format) ContentType() string {
	switch f {
	case Protobuf:
		return "application/x-protobuf"
	case Text:
		return "text/plain; charset=utf-8"
	default:
		return "application/json"
	}
}

// declaration is what a content-type header says of its record. Any field may be empty.
type declaration struct {
	format           Format
	encoding, schema string
}

func parseContentType(header string) (declaration, error) {
	// Spring's Kafka client writes header values as JSON strings.
	header = strings.TrimSpace(header)
	if len(header) >= 2 && header[0] == '"' && header[len(header)-1] == '"' {
		header = header[1 : len(header)-1]
	}
	if header == "" {
		return declaration{}, nil
	}
	media, params, err := mime.ParseMediaType(header)
	if err != nil {
		return declaration{}, fmt.Errorf("content-type %q: %w", header, err)
	}
	declared := declaration{encoding: params["charset"], schema: params["schema"]}
	switch media[strings.LastIndexAny(media, "/+")+1:] {
	case "json", "x-json", "ndjson", "x-ndjson", "jsonl", "x-jsonl", "jsonlines", "x-jsonlines":
		declared.format = JSON
	case "protobuf", "x-protobuf", "vnd.google.protobuf", "proto":
		declared.format = Protobuf
	case "plain", "text":
		declared.format = Text
	case "octet-stream":
	default:
		return declaration{}, fmt.Errorf("content-type %q is not supported: use application/json, application/x-protobuf or text/plain", header)
	}
	// Mail and HTTP libraries put this label on UTF-8, and the web's table would read it as Windows-1252.
	if strings.EqualFold(declared.encoding, "us-ascii") {
		declared.encoding = "utf-8"
	}
	return declared, nil
}
