package review

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/annotation/draft"
	"github.com/treeline-nlp/treeline/internal/annotation/queue"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

const correctionsPerPage = 50

type status struct {
	Annotator   string   `json:"annotator"`
	Vouched     bool     `json:"vouched"`
	Waiting     int      `json:"waiting"`
	Corrected   int      `json:"corrected"`
	Grammar     string   `json:"grammar"`
	NeedsTokens bool     `json:"needs_tokens"`
	Labels      []string `json:"labels"`
	Tags        []string `json:"tags"`
}

func (s *server) status(_ context.Context, r request) (status, error) {
	info := s.host.Info()
	answer := status{
		Annotator: r.name, Vouched: r.vouched, Grammar: info.Version, NeedsTokens: info.NeedsTokens,
		Labels: append([]string{}, info.Labels...), Tags: append([]string{}, info.Tags...),
	}
	answer.Waiting, answer.Corrected = s.queue.Counts(r.name)
	return answer, nil
}

// sentenceID is corrections.SentenceID with its names in JSON.
type sentenceID struct {
	ID    string `json:"id"`
	Index int32  `json:"sentence_index"`
}

func (id sentenceID) validate() error {
	if id.ID == "" || id.Index < 0 {
		return refusal(http.StatusBadRequest, "a sentence needs an id, and a sentence_index of 0 or more")
	}
	return nil
}

// task is a sentence to work on.
type task struct {
	sentenceID
	Random bool        `json:"random"`
	Draft  draft.Draft `json:"draft"`
}

// next answers null when the queue has nothing for the annotator.
func (s *server) next(ctx context.Context, r request) (*task, error) {
	if !s.caughtUp.Load() {
		return nil, errCatchingUp
	}
	sentence, err := s.queue.Next(ctx, r.name, queue.Scorer{Grammar: s.host.Info().Version, Usefulness: s.usefulness})
	if sentence == nil {
		return nil, err
	}
	d, err := draft.Open(sentence.Words, s.parser(ctx))
	if isRefusal(err) {
		d, err = flat(sentence.Words), nil
	}
	return &task{sentenceID(sentence.SentenceID), sentence.Random, d}, err
}

// flat is where a person starts on a sentence that the parser refuses.
func flat(words []string) draft.Draft {
	t := &tree.Tree{Label: tree.Root}
	for _, word := range words {
		t.Children = append(t.Children, &tree.Tree{Label: "X", Word: word})
	}
	d := draft.FromTree(t)
	d.Confidence, d.Fallback = 0, true
	return d
}

func (s *server) skip(ctx context.Context, r request) (done, error) {
	id, err := decode[sentenceID](r)
	if err := cmp.Or(err, id.validate()); err != nil {
		return done{}, err
	}
	return done{}, s.queue.Skip(ctx, r.name, corrections.SentenceID(id))
}

type correction struct {
	sentenceID
	Tree string `json:"tree"`
}

// save takes what the corrections topic takes, and answers with the correction as it is stored.
func (s *server) save(ctx context.Context, r request) (correction, error) {
	c, err := schemas.Decoder{MaxSize: largestBody}.Correction(r.body, r.contentType())
	if err == nil {
		err = corrections.Complete(c, r.name)
	}
	if err != nil {
		return correction{}, invalid(err)
	}
	if c.GetAnnotator() != r.name {
		return correction{}, refusal(http.StatusBadRequest, "the correction is by %.200q, and you are %q", c.GetAnnotator(), r.name)
	}
	return correction{sentenceID{c.GetId(), c.GetSentenceIndex()}, c.GetTree()}, s.queue.Save(ctx, c)
}

func (s *server) withdraw(ctx context.Context, r request) (done, error) {
	entry, err := s.find(r)
	if err != nil {
		return done{}, err
	}
	return done{}, s.queue.Save(ctx, &schemas.Correction{Id: entry.Sentence.ID, SentenceIndex: entry.Sentence.Index, Annotator: r.name})
}

func (s *server) openCorrection(_ context.Context, r request) (task, error) {
	entry, err := s.find(r)
	if err != nil {
		return task{}, err
	}
	return task{sentenceID: sentenceID(entry.Sentence), Draft: draft.FromTree(entry.Tree)}, nil
}

// find returns the caller's correction of the sentence that the query names.
func (s *server) find(r request) (corrections.Entry, error) {
	if !s.caughtUp.Load() {
		return corrections.Entry{}, errCatchingUp
	}
	index, err := r.number("sentence_index")
	if err != nil {
		return corrections.Entry{}, err
	}
	id := corrections.SentenceID{ID: r.URL.Query().Get("id"), Index: index}
	for _, entry := range s.queue.Saved(r.name) {
		if entry.Sentence == id {
			return entry, nil
		}
	}
	return corrections.Entry{}, refusal(http.StatusNotFound, "%s has no correction of sentence %d of %q", r.name, id.Index, id.ID)
}

type savedCorrection struct {
	correction
	Text string    `json:"text"`
	Time time.Time `json:"time"`
}

type correctionList struct {
	Corrections []savedCorrection `json:"corrections"`
	Total       int               `json:"total"`
}

func (s *server) listCorrections(_ context.Context, r request) (correctionList, error) {
	if !s.caughtUp.Load() {
		return correctionList{}, errCatchingUp
	}
	offset, err := r.number("offset")
	if err != nil {
		return correctionList{}, err
	}
	entries := s.queue.Saved(r.name)
	list := correctionList{Corrections: []savedCorrection{}, Total: len(entries)}
	entries = entries[min(int(offset), len(entries)):]
	for _, e := range entries[:min(correctionsPerPage, len(entries))] {
		d := draft.FromTree(e.Tree)
		words := make([]string, len(d.Tokens))
		for i, token := range d.Tokens {
			words[i] = token.Text
		}
		list.Corrections = append(list.Corrections, savedCorrection{correction{sentenceID(e.Sentence), d.Tree}, strings.Join(words, " "), e.Time})
	}
	return list, nil
}
