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

// parseContentType returns the format and the character set that a header names. Either may be empty.
func parseContentType(header string) (format Format, encoding string, err error) {
	// Spring's Kafka client writes header values as JSON strings.
	header = strings.TrimSpace(header)
	if len(header) >= 2 && header[0] == '"' && header[len(header)-1] == '"' {
		header = header[1 : len(header)-1]
	}
	if header == "" {
		return "", "", nil
	}
	media, params, err := mime.ParseMediaType(header)
	if err != nil {
		return "", "", fmt.Errorf("content-type %q: %w", header, err)
	}
	switch media[strings.LastIndexAny(media, "/+")+1:] {
	case "json", "x-json", "x-ndjson", "jsonl":
		format = JSON
	case "protobuf", "x-protobuf", "vnd.google.protobuf", "proto":
		format = Protobuf
	case "plain", "text":
		format = Text
	case "octet-stream":
	default:
		return "", "", fmt.Errorf("content-type %q is not supported: use application/json, application/x-protobuf or text/plain", header)
	}
	// Mail and HTTP libraries put this label on UTF-8, and the web's table would read it as Windows-1252.
	if strings.EqualFold(params["charset"], "us-ascii") {
		return format, "utf-8", nil
	}
	return format, params["charset"], nil
}
