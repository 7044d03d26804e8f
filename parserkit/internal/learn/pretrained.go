package learn

import (
	"context"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

func formsOf(trees []xbar.Tree) [][]string {
	forms := make([][]string, len(trees))
	for i := range trees {
		forms[i] = trees[i].Forms
	}
	return forms
}

// sentences returns all that the run will give to an encoder, but for rehearsal.
func (r *run) sentences() [][]string {
	sentences := formsOf(r.trees)
	if r.heldOut != nil {
		sentences = append(sentences, r.heldOut.forms...)
	}
	return slices.Concat(sentences, formsOf(xbar.NewScheme("").AddAll(r.aside)))
}

// readingWork is that of reading so many words with the encoder, whose products of bytes are quicker than the kernel's others.
func readingWork(e *encoder.Pretrained, words int) float64 {
	const speed = 1.6
	if e == nil {
		return 0
	}
	return float64(words) * float64(e.Multiplications()) / speed
}

// read has the encoder read the sentences once, for all the epochs to come.
func (r *run) read(ctx context.Context, e *encoder.Pretrained, sentences [][]string) error {
	r.meter.begin("reading with " + e.Name)
	return e.Keep(ctx, sentences, r.workers, func(words int) { r.meter.advance(readingWork(e, words)) })
}

// pretrainedJobs plans the span models over the encoder. They start from far more than small ones do, and need fewer epochs.
func pretrainedJobs(e *encoder.Pretrained, smallEpochs int) (jobs []spanJob) {
	for _, size := range spanmodel.PretrainedSizes {
		plan := spanmodel.Plan{Size: size, Pretrained: e, Dropout: dropoutFor(size, true, smallEpochs)}
		jobs = append(jobs, spanJob{Plan: plan, epochs: max(smallEpochs/3, 6)})
	}
	return jobs
}
