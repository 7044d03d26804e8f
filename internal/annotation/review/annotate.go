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
	"github.com/treeline-nlp/treeline/parserkit"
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
		Annotator: r.name, Vouched: r.vouched, Grammar: info.Version, NeedsTokens: info.NeedsTokens && info.Tokeniser == nil,
		Labels: append([]string{}, info.Labels...), Tags: append([]string{}, info.Tags...),
	}
	answer.Waiting, answer.Corrected = s.queue.Counts(r.name)
	return answer, nil
}

// sentenceID is corrections.Key as JSON has it.
type sentenceID struct {
	ID    string `json:"id"`
	Index int32  `json:"sentence_index"`
	// TextHash tells apart texts with the same id and index. A caller may leave it out.
	TextHash string `json:"text_hash,omitempty"`
}

func idOf(key corrections.Key) sentenceID { return sentenceID{key.ID, key.Index, key.Text.String()} }

func (id sentenceID) key() (key corrections.Key, err error) {
	if key.ID, key.Index = id.ID, id.Index; id.TextHash != "" {
		if key.Text, err = corrections.ParseHash(id.TextHash); err != nil {
			return key, refusal(http.StatusBadRequest, "text_hash: %v", err)
		}
	}
	return key, nil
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
		d, err = draft.Flat(sentence.Words), nil
	}
	return &task{idOf(sentence.Key), sentence.Random, d}, err
}

func (s *server) skip(ctx context.Context, r request) (done, error) {
	id, err := decode[sentenceID](r)
	key, keyErr := id.key()
	if err := cmp.Or(err, keyErr); err != nil {
		return done{}, err
	}
	if id.ID == "" || id.Index < 0 {
		return done{}, refusal(http.StatusBadRequest, "a sentence needs an id, and a sentence_index of 0 or more")
	}
	return done{}, s.queue.Skip(ctx, r.name, key)
}

type correction struct {
	sentenceID
	Tree string `json:"tree"`
}

type saved struct {
	correction
	Warning string `json:"warning,omitempty"`
}

// save takes what the corrections topic takes, and answers with the correction as it is stored.
func (s *server) save(ctx context.Context, r request) (saved, error) {
	var key corrections.Key
	c, err := schemas.Decoder{MaxSize: largestBody}.Correction(r.body, r.contentType())
	if err == nil {
		key, err = corrections.Complete(c, r.name)
	}
	if err != nil {
		return saved{}, invalid(err)
	}
	if c.GetAnnotator() != r.name {
		return saved{}, refusal(http.StatusBadRequest, "the correction is by %.200q, and you are %q", c.GetAnnotator(), r.name)
	}
	if !s.caughtUp.Load() {
		// A draft outlives a restart, and its metadata is on the review topic. But the tree matters more.
		waiting, cancel := context.WithTimeout(ctx, s.Timeout/2)
		_ = s.queue.Sync(waiting)
		cancel()
	}
	known := s.queue.Lookup(r.name, key)
	c.Metadata = cmp.Or(c.GetMetadata(), known.Metadata)
	switch {
	case known.Own != nil && corrections.Same(known.Own.Tree, c.GetTree()):
		c.Unedited = &known.Own.Unedited
	case c.Unedited == nil:
		c.Unedited = new(corrections.Same(known.Streamed, c.GetTree()) || s.isParse(ctx, c.GetTree()))
	}
	if !c.GetUnedited() {
		c.Unedited = nil
	}
	answer := saved{correction: correction{idOf(key), c.GetTree()}}
	if known.SharesID {
		answer.Warning = "another text has the same id and index, and each is kept"
	}
	return answer, s.queue.Save(ctx, key, c)
}

// isParse reports whether a tree is what the queue or /api/parse would give for its words. It is for callers
// that do not say whether they edited it, and it leaves them most of their time for saving.
func (s *server) isParse(ctx context.Context, bracketed string) bool {
	ctx, cancel := context.WithTimeout(ctx, s.Timeout/4)
	defer cancel()
	d, err := draft.FromText(bracketed)
	if err != nil || len(d.Empty) > 0 {
		return false
	}
	parse := s.parser(ctx)
	if opened, err := draft.Open(d.Words(), parse); err == nil && corrections.Same(opened.Tree, bracketed) {
		return true
	}
	parsed, err := parse(parserkit.Sentence{Words: d.Words()}, parserkit.Options{})
	return err == nil && corrections.Same(parsed.Tree, bracketed)
}

func (s *server) withdraw(ctx context.Context, r request) (done, error) {
	entry, err := s.find(r)
	if err != nil {
		return done{}, err
	}
	return done{}, s.queue.Withdraw(ctx, entry)
}

func (s *server) openCorrection(_ context.Context, r request) (task, error) {
	entry, err := s.find(r)
	if err != nil {
		return task{}, err
	}
	d, err := draft.FromText(entry.Tree)
	return task{sentenceID: idOf(entry.Key), Draft: d}, err
}

// find returns the caller's correction of the sentence that the query names.
func (s *server) find(r request) (*corrections.Entry, error) {
	if !s.caughtUp.Load() {
		return nil, errCatchingUp
	}
	index, err := r.number("sentence_index")
	key, keyErr := sentenceID{r.URL.Query().Get("id"), index, r.URL.Query().Get("text_hash")}.key()
	if err := cmp.Or(err, keyErr); err != nil {
		return nil, err
	}
	if entry := s.queue.Find(r.name, key); entry != nil {
		return entry, nil
	}
	return nil, refusal(http.StatusNotFound, "%s has no correction of sentence %d of %q", r.name, key.Index, key.ID)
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
		d, err := draft.FromText(e.Tree)
		if err != nil {
			return list, err
		}
		text := cmp.Or(strings.Join(d.Words(), " "), d.Tree)
		list.Corrections = append(list.Corrections, savedCorrection{correction{idOf(e.Key), e.Tree}, text, e.Sent()})
	}
	return list, nil
}
