package worker

import (
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/schemas"
)

// springTypeHeader names the class that Spring's JsonSerializer has written, which may be a string.
const springTypeHeader = "__TypeId__"

// bodyHeaders describe the input's bytes, so they would be false of a tree. A * at the end stands for any rest.
var bodyHeaders = []string{
	schemas.ContentTypeHeader, "content-encoding", "content-length", "content-transfer-encoding", "content-md5", "content-digest",
	"contentType", "contentEncoding", "contentLength", "content_type", "content_encoding", "content_length", "originalContentType",
	springTypeHeader, "__ContentTypeId__", "__KeyTypeId__", "ce_datacontenttype", "ce_dataschema",
	schemaregistry.IDHeader, "apicurio.value.*",
}

// outputHeaders carries the input's headers over, but for those of its body and those that the user has named.
func (w *worker) outputHeaders(input []kafka.Header, contentType []byte) []kafka.Header {
	headers := make([]kafka.Header, 0, len(input)+1)
	for _, h := range input {
		if !isAmong(h.Key, bodyHeaders) && !isAmong(h.Key, w.DropHeaders) {
			headers = append(headers, h)
		}
	}
	return append(headers, kafka.Header{Key: schemas.ContentTypeHeader, Value: contentType})
}

func isAmong(name string, patterns []string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		start, open := strings.CutSuffix(pattern, "*")
		return (len(name) == len(start) || open && len(name) > len(start)) && strings.EqualFold(name[:len(start)], start)
	})
}
