package parserkit

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/treeline-nlp/treeline/parserkit/internal/encoder"
	"github.com/treeline-nlp/treeline/parserkit/internal/subword"
	"github.com/treeline-nlp/treeline/parserkit/internal/transformer"
)

// Pretrained is a model as Hugging Face publishes it: BERT, RoBERTa, XLM-R, DistilBERT or MiniLM.
// The grammar file takes in all that it needs of it.
type Pretrained struct {
	// Dir holds config.json, the weights as safetensors, and the tokeniser.
	Dir string
	// Name and Revision are stored with the grammar's provenance. Name defaults to the last part of Dir.
	Name, Revision string
}

// Validate returns an error if the model's configuration or tokeniser is missing, or of a kind that cannot be run.
// It does not look at the weights, so it can come before their download.
func (p Pretrained) Validate() error {
	if _, err := p.layers(); err != nil {
		return err
	}
	_, err := subword.Load(p.Dir)
	return err
}

func (p Pretrained) layers() (int, error) {
	config, err := os.ReadFile(filepath.Join(p.Dir, "config.json"))
	if err != nil {
		return 0, err
	}
	return encoder.CheckConfig(config)
}

func (p Pretrained) open(sentences [][]string) (*encoder.Pretrained, error) {
	layers, err := p.layers()
	if err != nil {
		return nil, err
	}
	blob, err := transformer.Convert(p.Dir, layers)
	if err != nil {
		return nil, err
	}
	return encoder.NewPretrained(cmp.Or(p.Name, filepath.Base(p.Dir)), p.Revision, blob, sentences)
}
