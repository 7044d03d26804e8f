package nn_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/head"
	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/nn"
	"github.com/treeline-nlp/treeline/parserkit/internal/randombank"
	"github.com/treeline-nlp/treeline/parserkit/internal/transformer"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	checkGradients(t, func(b nn.Builder, words *encoder.Words, mask nn.Mask) encoder.Encoder {
		return encoder.NewLSTM(b, words, 2, 16, mask)
	})
}

func TestGradientsOverAPretrainedEncoderAgreeWithFiniteDifferences(t *testing.T) {
	blob, err := transformer.Convert("../transformer/testdata/bert", 2)
	if err != nil {
		t.Fatal(err)
	}
	pretrained, err := encoder.NewPretrained("tiny", "", blob, [][]string{randombank.English(1, 1)[0].Words()})
	if err != nil {
		t.Fatal(err)
	}
	checkGradients(t, func(b nn.Builder, words *encoder.Words, mask nn.Mask) encoder.Encoder {
		return encoder.NewResidual(b, encoder.NewProjection(b, words, pretrained, mask), 2, 16, mask)
	})
}

func checkGradients(t *testing.T, stack func(nn.Builder, *encoder.Words, nn.Mask) encoder.Encoder) {
	scheme, random := xbar.NewScheme("ROOT"), rand.New(rand.NewPCG(2, 2))
	var trees []*xbar.Tree
	for _, tree := range randombank.English(1, 3) {
		trees = append(trees, new(scheme.Add(tree)))
	}
	slices.SortStableFunc(trees, func(a, b *xbar.Tree) int { return cmp.Compare(len(b.Forms), len(a.Forms)) })
	var batch nn.Batch
	forms := [][]string{trees[0].Forms, trees[1].Forms, trees[2].Forms}
	batch.Arrange(forms, forms)
	weights, features, mask := &nn.Weights{}, encoder.NewFeatures(nil).Extend(scheme.Words), nn.NewMask(0.3, random)
	build := func(b nn.Builder) (encoder.Encoder, []head.Head) {
		e, hidden := stack(b, encoder.NewWords(b, features, 16, mask), mask), nn.Input{Width: 16}
		boundaries := head.NewBoundaries(b, e.Output(), 16, 32)
		spans := head.NewSpans(b, boundaries, 16)
		return e, []head.Head{
			head.NewTags(b, e.Output(), scheme.Tags), boundaries, &spans, head.NewChains(b, &spans, hidden, len(scheme.Chains)),
			head.NewFunctions(b, &spans, hidden, len(scheme.Functions), len(scheme.Symbols)),
		}
	}
	build(nn.Builder{Weights: weights, Workspace: &nn.Workspace{}})
	weights.Randomise(random)
	var b nn.Builder
	loss := func() (loss float64) {
		weights.Pack(1)
		b = nn.Builder{Weights: weights, Workspace: nn.NewTrainingWorkspace(weights, rand.New(rand.NewPCG(3, 3)))} // the same dropout every time
		e, heads := build(b)
		vectors := e.Forward(&batch)
		for _, h := range heads {
			h.Forward(&batch, vectors)
		}
		dVectors := kernel.NewMatrix(vectors.Rows, vectors.Cols)
		for _, h := range slices.Backward(heads) {
			loss += h.Backward(trees, dVectors)
		}
		e.Backward(&batch, dVectors)
		return loss
	}
	loss()
	for _, p := range b.Gradients() {
		for i := range p.Values {
			p.Values[i] += 0.1 * float32(random.NormFloat64())
		}
	}
	loss()
	// In float32 one weight moves the loss too little to measure, so a whole matrix moves at once.
	for _, p := range b.Gradients() {
		for range 3 {
			const step = 4e-3
			direction, want, length := make([]float32, len(p.Values)), 0.0, 0.0
			for i, g := range p.Gradient {
				direction[i] = g * (0.3 + float32(random.NormFloat64()))
				want, length = want+float64(direction[i]*g), length+float64(direction[i]*direction[i])
			}
			length = math.Sqrt(length)
			at := func(distance float64) float64 {
				defer copy(p.Values, slices.Clone(p.Values))
				for i := range direction {
					p.Values[i] += float32(distance/length) * direction[i]
				}
				return loss()
			}
			if got := (at(step) - at(-step)) / (2 * step); !(math.Abs(got-want/length) < 0.03*math.Abs(want/length)+0.02) {
				t.Errorf("%s: the loss has slope %v, and the gradient says %v", p.Name, got, want/length)
			}
		}
	}
}
