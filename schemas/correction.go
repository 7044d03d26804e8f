package schemas

import (
	"encoding/json"
	"fmt"
	"unicode/utf8"
)

// Key returns the correction's Kafka key: the JSON array [id, sentence_index, annotator].
func (x *Correction) Key() []byte {
	b := appendString([]byte("["), x.GetId())
	b = appendInt(append(b, ','), x.GetSentenceIndex())
	b = appendString(append(b, ','), x.GetAnnotator())
	return append(b, ']')
}

// ParseCorrectionKey returns the correction that a Kafka key names, without its tree.
func ParseCorrectionKey(key []byte) (*Correction, error) {
	var parts []json.RawMessage
	if !utf8.Valid(key) || json.Unmarshal(key, &parts) != nil || len(parts) != 3 {
		return nil, fmt.Errorf("the key %.100q is not a JSON array [id, sentence_index, annotator]", key)
	}
	c := &Correction{}
	if err := c.readIdentity(object{"id": parts[0], "sentence_index": parts[1], "annotator": parts[2]}); err != nil {
		return nil, fmt.Errorf("in the key %.100s: %w", key, err)
	}
	return c, nil
}

func (x *Correction) readJSON(data []byte) error {
	o, err := readObject(data)
	if err != nil {
		return err
	}
	if o.get("tree") == nil {
		return fmt.Errorf("the correction has no \"tree\": %s", o.describeFields())
	}
	var r fieldReader
	if x.Tree = r.string("tree", o.get("tree")); r.err != nil {
		return r.err
	}
	// Stored corrections may have anything under these names, and must not become malformed for it.
	if metadata := r.metadata(o.get("metadata")); r.err == nil && len(metadata.GetFields()) > 0 {
		x.Metadata = metadata
	}
	if unedited := string(o.get("unedited")); unedited == "true" || unedited == "false" {
		x.Unedited = new(unedited == "true")
	}
	return x.readIdentity(o)
}

func (x *Correction) readIdentity(o object) error {
	index := o.get("sentence_index")
	if index == nil {
		index = o.get("sentenceIndex") // As protobuf libraries write it by default.
	}
	var r fieldReader
	x.Id = r.id("id", o.get("id"))
	x.SentenceIndex = r.int32("sentence_index", index)
	x.Annotator = r.id("annotator", o.get("annotator"))
	return r.err
}
