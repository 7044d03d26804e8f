package schemas

import (
	"encoding/base64"
	"time"
)

// These records are written by hand. protojson takes a third of the time of a parse for a tree, would round the
// numbers in metadata, and would put a dead letter's offset in quotes. It reads all that is written here.

func appendTree(b []byte, t *Tree) []byte {
	b = appendString(append(b, `{"id":`...), t.GetId())
	b = appendInt(append(b, `,"sentence_index":`...), t.GetSentenceIndex())
	b = appendInt(append(b, `,"sentence_count":`...), t.GetSentenceCount())
	b = appendString(append(b, `,"text":`...), t.GetText())
	b = appendList(append(b, `,"tokens":`...), t.GetTokens(), appendToken)
	b = appendString(append(b, `,"tree":`...), t.GetTree())
	b = appendScoreFields(b, t.Score())
	b = appendOptionalList(b, `,"kbest":`, t.GetKbest(), appendScoredTree)
	b = appendOptionalList(b, `,"alternatives":`, t.GetAlternatives(), appendConstituent)
	return append(b, '}')
}

func appendScore(b []byte, s *Score) []byte {
	b = appendString(append(b, `{"id":`...), s.GetId())
	b = appendInt(append(b, `,"sentence_index":`...), s.GetSentenceIndex())
	b = appendInt(append(b, `,"sentence_count":`...), s.GetSentenceCount())
	return append(appendScoreFields(b, s), '}')
}

func appendScoreFields(b []byte, s *Score) []byte {
	b = appendList(append(b, `,"constituents":`...), s.GetConstituents(), appendConstituent)
	b = appendFloat(append(b, `,"confidence":`...), s.GetConfidence())
	b = appendBool(append(b, `,"fallback":`...), s.GetFallback())
	b = appendString(append(b, `,"grammar":`...), s.GetGrammar())
	b = appendStruct(append(b, `,"metadata":`...), s.GetMetadata())
	if s != nil && s.LogLikelihood != nil {
		b = appendFloat(append(b, `,"log_likelihood":`...), s.GetLogLikelihood())
	}
	return b
}

func appendToken(b []byte, t *Token) []byte {
	b = appendString(append(b, `{"text":`...), t.GetText())
	b = appendInt(append(b, `,"start":`...), t.GetStart())
	b = appendInt(append(b, `,"end":`...), t.GetEnd())
	b = appendString(append(b, `,"tag":`...), t.GetTag())
	b = appendFloat(append(b, `,"confidence":`...), t.GetConfidence())
	b = appendOptionalList(b, `,"alternatives":`, t.GetAlternatives(), appendScoredTag)
	return append(b, '}')
}

func appendConstituent(b []byte, c *Constituent) []byte {
	b = appendString(append(b, `{"label":`...), c.GetLabel())
	b = appendInt(append(b, `,"start":`...), c.GetStart())
	b = appendInt(append(b, `,"end":`...), c.GetEnd())
	b = appendFloat(append(b, `,"confidence":`...), c.GetConfidence())
	return append(b, '}')
}

func appendScoredTag(b []byte, t *ScoredTag) []byte {
	b = appendString(append(b, `{"tag":`...), t.GetTag())
	b = appendFloat(append(b, `,"confidence":`...), t.GetConfidence())
	return append(b, '}')
}

func appendScoredTree(b []byte, t *ScoredTree) []byte {
	b = appendString(append(b, `{"tree":`...), t.GetTree())
	b = appendFloat(append(b, `,"probability":`...), t.GetProbability())
	return append(b, '}')
}

func appendInput(b []byte, in *Input) []byte {
	b = appendString(append(b, `{"id":`...), in.GetId())
	b = appendString(append(b, `,"text":`...), in.GetText())
	b = appendOptionalList(b, `,"tokens":`, in.GetTokens(), appendString)
	b = appendStruct(append(b, `,"metadata":`...), in.GetMetadata())
	b = appendOptionalList(b, `,"tags":`, in.GetTags(), appendString)
	b = appendOptionalList(b, `,"constraints":`, in.GetConstraints(), appendConstraint)
	if options := in.GetOptions(); options != nil {
		b = appendString(append(b, `,"options":{"effort":`...), options.GetEffort())
		b = appendString(append(b, `,"decoder":`...), options.GetDecoder())
		b = appendInt(append(b, `,"kbest":`...), options.GetKbest())
		b = appendBool(append(b, `,"alternatives":`...), options.GetAlternatives())
		b = append(b, '}')
	}
	return append(b, '}')
}

func appendConstraint(b []byte, c *Constraint) []byte {
	b = appendInt(append(b, `{"start":`...), c.GetStart())
	b = appendInt(append(b, `,"end":`...), c.GetEnd())
	b = appendString(append(b, `,"label":`...), c.GetLabel())
	b = appendBool(append(b, `,"forbid":`...), c.GetForbid())
	return append(b, '}')
}

func appendCorrection(b []byte, c *Correction) []byte {
	b = appendString(append(b, `{"id":`...), c.GetId())
	b = appendInt(append(b, `,"sentence_index":`...), c.GetSentenceIndex())
	b = appendString(append(b, `,"tree":`...), c.GetTree())
	b = appendString(append(b, `,"annotator":`...), c.GetAnnotator())
	if c.GetMetadata() != nil {
		b = appendStruct(append(b, `,"metadata":`...), c.GetMetadata())
	}
	if c != nil && c.Unedited != nil {
		b = appendBool(append(b, `,"unedited":`...), c.GetUnedited())
	}
	return append(b, '}')
}

func appendDeadLetter(b []byte, d *DeadLetter) []byte {
	b = appendString(append(b, `{"cause":`...), d.GetCause())
	b = appendString(append(b, `,"reason":`...), d.GetReason())
	b = appendString(append(b, `,"topic":`...), d.GetTopic())
	b = appendInt(append(b, `,"partition":`...), d.GetPartition())
	b = appendInt(append(b, `,"offset":`...), d.GetOffset())
	b = appendBytes(append(b, `,"key":`...), d.GetKey())
	b = appendBytes(append(b, `,"value":`...), d.GetValue())
	b = appendList(append(b, `,"headers":`...), d.GetHeaders(), appendHeader)
	b = appendBool(append(b, `,"truncated":`...), d.GetTruncated())
	if d.GetTime() != nil {
		b = appendString(append(b, `,"time":`...), d.GetTime().AsTime().Format(time.RFC3339Nano))
	}
	b = appendString(append(b, `,"id":`...), d.GetId())
	if d != nil && d.SentenceIndex != nil {
		b = appendInt(append(b, `,"sentence_index":`...), d.GetSentenceIndex())
	}
	return append(b, '}')
}

func appendHeader(b []byte, h *Header) []byte {
	b = appendString(append(b, `{"key":`...), h.GetKey())
	b = appendBytes(append(b, `,"value":`...), h.GetValue())
	return append(b, '}')
}

func appendBytes(b, data []byte) []byte {
	return append(base64.StdEncoding.AppendEncode(append(b, '"'), data), '"')
}
