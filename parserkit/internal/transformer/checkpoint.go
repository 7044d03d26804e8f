package transformer

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/internal/safetensors"
)

// tensorNames is what a family calls the parts of a layer.
type tensorNames struct {
	layer                                          string
	query, key, value, attentionOut, attentionNorm string
	feedIn, feedOut, feedNorm                      string
	// tokenTypes is empty in a family that has none.
	tokenTypes string
}

var (
	bertNames = tensorNames{
		layer: "encoder.layer.%d.",
		query: "attention.self.query", key: "attention.self.key", value: "attention.self.value",
		attentionOut: "attention.output.dense", attentionNorm: "attention.output.LayerNorm",
		feedIn: "intermediate.dense", feedOut: "output.dense", feedNorm: "output.LayerNorm",
		tokenTypes: "embeddings.token_type_embeddings.weight",
	}
	distilNames = tensorNames{
		layer: "transformer.layer.%d.",
		query: "attention.q_lin", key: "attention.k_lin", value: "attention.v_lin",
		attentionOut: "attention.out_lin", attentionNorm: "sa_layer_norm",
		feedIn: "ffn.lin1", feedOut: "ffn.lin2", feedNorm: "output_layer_norm",
	}
	// oldNames is how the checkpoints that came from TensorFlow name the parts of a normalisation.
	oldNames = strings.NewReplacer("LayerNorm.weight", "LayerNorm.gamma", "LayerNorm.bias", "LayerNorm.beta")
)

const pieceEmbeddings = "embeddings.word_embeddings.weight"

// source has the tensors that a model is made from.
type source struct {
	pieces, positions, tokenTypes safetensors.Tensor
	embeddingNorm                 affine
	layers                        []sourceLayer
}

type sourceLayer struct {
	query, key, value, attentionOut, attentionNorm affine
	feedIn, feedOut, feedNorm                      affine
}

type affine struct{ weight, bias safetensors.Tensor }

// findTensors finds all that the model needs, and checks its shape, before any of it is read.
func findTensors(tensors map[string]safetensors.Tensor, p published) (source, error) {
	f := finder{tensors: tensors}
	// A model that was saved with a head has the encoder under a prefix, such as "roberta.".
	for _, name := range slices.Sorted(maps.Keys(tensors)) {
		if prefix, ok := strings.CutSuffix(name, pieceEmbeddings); ok {
			f.prefix = prefix
			break
		}
	}
	s := source{
		pieces:        f.tensor(pieceEmbeddings, anyRows, p.Width),
		positions:     f.tensor("embeddings.position_embeddings.weight", p.firstPosition+p.positions, p.Width),
		embeddingNorm: f.affine("embeddings.LayerNorm", p.Width),
	}
	if p.names.tokenTypes != "" {
		s.tokenTypes = f.tensor(p.names.tokenTypes, anyRows, p.Width)
	}
	for i := range p.Layers {
		part := func(name string, shape ...int) affine { return f.affine(fmt.Sprintf(p.names.layer, i)+name, shape...) }
		s.layers = append(s.layers, sourceLayer{
			query:         part(p.names.query, p.Width, p.Width),
			key:           part(p.names.key, p.Width, p.Width),
			value:         part(p.names.value, p.Width, p.Width),
			attentionOut:  part(p.names.attentionOut, p.Width, p.Width),
			attentionNorm: part(p.names.attentionNorm, p.Width),
			feedIn:        part(p.names.feedIn, p.inner, p.Width),
			feedOut:       part(p.names.feedOut, p.Width, p.inner),
			feedNorm:      part(p.names.feedNorm, p.Width),
		})
	}
	return s, f.err
}

// finder keeps its first error.
type finder struct {
	tensors map[string]safetensors.Tensor
	prefix  string
	err     error
}

const anyRows = -1

func (f *finder) tensor(name string, shape ...int) safetensors.Tensor {
	t, ok := f.tensors[f.prefix+name]
	if !ok {
		t, ok = f.tensors[f.prefix+oldNames.Replace(name)]
	}
	if shape[0] == anyRows && len(t.Shape) > 0 {
		shape[0] = max(1, t.Shape[0])
	}
	switch {
	case f.err != nil:
	case !ok:
		f.err = fmt.Errorf("the weights have no tensor %s", f.prefix+name)
	case !slices.Equal(t.Shape, shape):
		f.err = fmt.Errorf("tensor %s has the shape %v, but config.json makes it %v", t.Name, t.Shape, shape)
	}
	return t
}

func (f *finder) affine(name string, shape ...int) affine {
	return affine{f.tensor(name+".weight", shape...), f.tensor(name+".bias", shape[0])}
}
