package plugin

import (
	"math"
	"time"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/schemas"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

func encodeRequest(sentences []parserkit.Sentence, opts parserkit.Options) *pluginpb.ParseRequest {
	request := &pluginpb.ParseRequest{
		Sentences: make([]*pluginpb.Sentence, len(sentences)),
		Options: &schemas.Options{
			Effort: string(opts.Effort), Decoder: string(opts.Decoder), Kbest: int32(opts.KBest), Alternatives: opts.Alternatives,
		},
		MaxWords:     int32(min(opts.MaxWords, math.MaxInt32)),
		TimeoutNanos: int64(opts.Timeout),
	}
	for i, s := range sentences {
		sentence := &pluginpb.Sentence{Words: s.Words, Tags: s.Tags}
		for _, c := range s.Constraints {
			sentence.Constraints = append(sentence.Constraints,
				&schemas.Constraint{Start: int32(c.Start), End: int32(c.End), Label: c.Label, Forbid: c.Forbid})
		}
		request.Sentences[i] = sentence
	}
	return request
}

func decodeRequest(request *pluginpb.ParseRequest) ([]parserkit.Sentence, parserkit.Options) {
	sentences := make([]parserkit.Sentence, len(request.GetSentences()))
	for i, s := range request.GetSentences() {
		sentences[i] = (&schemas.Input{Tokens: s.GetWords(), Tags: s.GetTags(), Constraints: s.GetConstraints()}).Sentence()
	}
	limits := parserkit.Options{MaxWords: int(request.GetMaxWords()), Timeout: time.Duration(request.GetTimeoutNanos())}
	return sentences, request.GetOptions().Over(limits)
}
