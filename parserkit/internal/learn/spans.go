package learn

import (
	"context"
	"math"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// spanJob is a plan for training one span model.
type spanJob struct {
	// part is the name of the model that it goes on from, if any, and stage is what progress calls it.
	part, stage string
	spanmodel.Plan
	epochs int
	rate   float64
	// trees returns what an epoch learns from, which has about so many words.
	trees func(epoch int) []xbar.Tree
	words int
}

// dropoutFor grows with the chance that a model has to learn its trees by heart, which is greater over pretrained vectors.
func dropoutFor(size spanmodel.Size, pretrained bool, epochs int) float64 {
	share := math.Sqrt(float64(size.Hidden*epochs)) / 300
	if pretrained {
		share *= 1.55
	}
	return min(share, 0.35)
}

func (job spanJob) work() float64 { return float64(job.epochs) * job.epochWork(job.words) }

func (job spanJob) epochWork(words int) float64 {
	const passes, perWord = 3.8, 5e5
	return float64(words) * (passes*float64(job.Size.Multiplications(job.Pretrained)) + perWord)
}

// schedule is a learning rate that warms up, holds, and then falls in a line to zero at the end.
type schedule struct{ peak, warm, fall, end float64 }

func (s schedule) at(epoch float64) float64 {
	return s.peak * min(1, 0.05+epoch/s.warm, (s.end-epoch)/s.fall)
}

// cut brings the end forward, with no jump in the rate.
func (s *schedule) cut(now, end float64) {
	s.peak, s.fall, s.end = s.at(now), end-now, end
}

// trainSpans returns the best model that the job reaches, and its held-out F1. When that stops
// rising, the job is cut short. If the context ends before the first epoch does, the model is nil.
func (r *run) trainSpans(ctx context.Context, job spanJob) (best *spanmodel.Model, bestF1 float64) {
	// A later model has learned from more, so it takes the place of one that is ahead only by luck.
	const luck = 0.5
	r.meter.begin(job.stage)
	trainer := spanmodel.NewTrainer(r.scheme, job.Plan, r.workers)
	if job.Base != nil {
		trainer.CopyChains(job.trees(0))
	}
	epochs, perEpoch := float64(job.epochs), job.epochWork(job.words)
	plan := schedule{peak: job.rate, warm: 0.02 * epochs, fall: 0.7 * epochs, end: epochs}
	patience, lastGain, highest := max(4, job.epochs/4), 0, 0.0
	for epoch := 0; float64(epoch) < plan.end; epoch++ {
		reported := 0.0
		err := trainer.Epoch(ctx, job.trees(epoch), func(done float64) float64 {
			r.meter.advance((done - reported) * perEpoch)
			reported = done
			return plan.at(float64(epoch) + done)
		})
		if err != nil {
			break
		}
		r.meter.advance((1 - reported) * perEpoch)
		model := trainer.Model()
		f1 := r.scoreSpans(model)
		if f1 >= highest-luck {
			best, bestF1 = model, f1
		}
		if f1 > highest || r.heldOut == nil {
			highest, lastGain = f1, epoch
		}
		if end := float64(epoch + 1 + patience/2); epoch-lastGain == patience && end < plan.end {
			r.meter.skip((plan.end - end) * perEpoch)
			plan.cut(float64(epoch+1), end)
		}
	}
	return best, bestF1
}

func (r *run) scoreSpans(spans *spanmodel.Model) float64 {
	return r.score(engine.NewModel(r.scheme, engine.SpanModel{Model: spans}), engine.Fast)
}
