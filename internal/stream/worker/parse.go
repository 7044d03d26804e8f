package worker

import (
	"time"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/plugin"
	"github.com/treeline-nlp/treeline/schemas"
)

// A batch is what one core parses at a time. A smaller one would be slower for each sentence,
// and a larger one would hold up the output behind it.
const (
	batchSentences = 32
	batchWords     = 600
	// A slow parser gets fewer words: what it parses in batchTime, but enough to spread the cost of a call.
	batchTime       = 250 * time.Millisecond
	leastBatchWords = 32
	// A swap slows each batch down, so they are so many times smaller then, to keep the output steady.
	batchShrinkInSwap = 4
	// They grow back by steps. At a jump, all would start together, and the output would wait for the slowest.
	batchWordsStep = 8
	// batchesPerCore may wait behind the one that is written next, so that no core is idle.
	batchesPerCore = 2
)

// batch is the documents of one call to the plugin, which one grammar answers.
type batch struct {
	documents []*document
	parsed    chan struct{}
}

// parseAll gathers documents into batches and starts each. It never waits for a batch to fill:
// an idle worker answers at once, and a busy one finds enough waiting.
func (w *worker) parseAll(batches chan<- *batch) {
	defer close(batches)
	var next *document
	for words := batchWords; ; words = min(words+batchWordsStep, batchWords) {
		if next == nil {
			if next = <-w.read; next == nil {
				return
			}
		}
		// The batch gets its place in line first, so that it takes in whatever arrives during that wait.
		b := &batch{parsed: make(chan struct{})}
		batches <- b
		if w.Swapping() {
			words = batchWords / batchShrinkInSwap
		}
		timely := min(int(w.pace.wordsPerSecond()*batchTime.Seconds())/w.Cores, batchWords)
		b.documents, next = w.gather(next, max(timely*words/batchWords, leastBatchWords))
		go w.parse(b)
	}
}

// gather returns first with the waiting documents that can share its call, until they have enough words,
// and the one that ended the run, if any.
func (w *worker) gather(first *document, enough int) (documents []*document, other *document) {
	documents = []*document{first}
	for sentences, words := len(first.sentences), first.words(); sentences < batchSentences && words < enough && len(w.read) > 0; {
		d := <-w.read
		if d.ctx != first.ctx || d.options != first.options {
			return documents, d
		}
		documents = append(documents, d)
		sentences, words = sentences+len(d.sentences), words+d.words()
	}
	return documents, nil
}

func (w *worker) parse(b *batch) {
	defer close(b.parsed)
	var sentences []parserkit.Sentence
	words := 0
	for _, d := range b.documents {
		sentences, words = append(sentences, d.sentences...), words+d.words()
	}
	if len(sentences) == 0 {
		return
	}
	first := b.documents[0]
	w.pace.begin(time.Now())
	answer, err := w.host.Parse(first.ctx, sentences, first.options)
	if err != nil {
		words = 0 // They were not parsed.
	}
	w.pace.end(time.Now(), words)
	start := 0
	for _, d := range b.documents {
		if err != nil {
			d.abandon() // The options are valid, so the partition is gone or the worker is ending.
			continue
		}
		d.setTrees(answer, start)
		start += len(d.sentences)
	}
}

// setTrees makes the document's trees from its part of an answer.
func (d *document) setTrees(answer plugin.Batch, start int) {
	d.trees = make([]*schemas.Tree, len(d.sentences))
	for i, sentence := range d.tokenised {
		if len(answer.Errors) > 0 && answer.Errors[start+i] != nil {
			d.fail(i, reasonUnparsable, answer.Errors[start+i])
			continue
		}
		t := schemas.NewTree(sentence, answer.Results[start+i])
		t.Id, t.SentenceIndex, t.SentenceCount = d.input.GetId(), int32(i), int32(len(d.sentences))
		t.Grammar, t.Metadata = answer.Grammar, d.input.GetMetadata()
		d.trees[i] = t
	}
}
