package transformer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
)

// ErrUnsupported marks a model that is sound, but not of a kind that this package runs.
var ErrUnsupported = errors.New("unsupported model")

// Config is the size of a model.
type Config struct {
	// Layers does not count the embeddings. Width is the length of a vector.
	Layers, Width int

	heads, inner int
	// positions is the most pieces that the model reads at once, with its two marks.
	positions int
	epsilon   float32
}

// published is what config.json says.
type published struct {
	Config
	names tensorNames
	// firstPosition is the row of the first position's embedding.
	firstPosition int
}

// configFile has the fields of config.json. DistilBERT has names of its own for some.
type configFile struct {
	ModelType string `json:"model_type"`

	Layers     int    `json:"num_hidden_layers"`
	Width      int    `json:"hidden_size"`
	Heads      int    `json:"num_attention_heads"`
	Inner      int    `json:"intermediate_size"`
	Activation string `json:"hidden_act"`

	DistilLayers     int    `json:"n_layers"`
	DistilWidth      int    `json:"dim"`
	DistilHeads      int    `json:"n_heads"`
	DistilInner      int    `json:"hidden_dim"`
	DistilActivation string `json:"activation"`

	Positions    int     `json:"max_position_embeddings"`
	PositionType string  `json:"position_embedding_type"`
	Padding      int     `json:"pad_token_id"`
	Epsilon      float32 `json:"layer_norm_eps"`

	Decoder      bool                       `json:"is_decoder"`
	PrunedHeads  map[string][]int           `json:"pruned_heads"`
	CustomCode   map[string]json.RawMessage `json:"auto_map"`
	Quantisation map[string]json.RawMessage `json:"quantization_config"`
}

// Check reads a model's config.json. If the model is of a kind that cannot be run, the error wraps ErrUnsupported.
func Check(configJSON []byte) (Config, error) {
	p, err := parseConfig(configJSON)
	return p.Config, err
}

func parseConfig(text []byte) (published, error) {
	// The defaults are those of the transformers library.
	f := configFile{Activation: "gelu", DistilActivation: "gelu", Positions: 512, PositionType: "absolute", Padding: 1, Epsilon: 1e-12}
	// Another kind of model may give these fields other types. Its name is then the better error.
	err := json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &f)
	p := published{Config: Config{f.Layers, f.Width, f.Heads, f.Inner, f.Positions, f.Epsilon}, names: bertNames}
	switch f.ModelType {
	case "":
		if err == nil {
			err = errors.New("it has no model_type")
		}
	case "bert":
	case "roberta", "xlm-roberta":
		p.firstPosition = max(0, f.Padding+1)
		p.positions -= p.firstPosition
	case "distilbert":
		p = published{Config: Config{f.DistilLayers, f.DistilWidth, f.DistilHeads, f.DistilInner, f.Positions, 1e-12}, names: distilNames}
		f.Activation = f.DistilActivation
	default:
		return published{}, fmt.Errorf("%w: its type is %q; use BERT, RoBERTa, XLM-R, DistilBERT or MiniLM", ErrUnsupported, f.ModelType)
	}
	if err != nil {
		return published{}, fmt.Errorf("config.json: %w", err)
	}
	if variant := f.variant(); variant != "" {
		return published{}, fmt.Errorf("%w: it is of type %q, but with %s", ErrUnsupported, f.ModelType, variant)
	}
	if err := p.validate(); err != nil {
		return published{}, fmt.Errorf("config.json: %w", err)
	}
	return p, nil
}

// variant names what makes the model differ from the plain network, if anything does.
func (f *configFile) variant() string {
	_, customNetwork := f.CustomCode["AutoModel"]
	switch {
	// The approximations of GELU are nearer to it than quantisation is.
	case !slices.Contains([]string{"gelu", "gelu_python", "gelu_new", "gelu_fast", "gelu_pytorch_tanh"}, f.Activation):
		return fmt.Sprintf("the activation %q", f.Activation)
	case f.PositionType != "absolute":
		return fmt.Sprintf("the position_embedding_type %q", f.PositionType)
	case f.Decoder:
		return "is_decoder set"
	case len(f.PrunedHeads) > 0:
		return "pruned_heads"
	case customNetwork:
		return "code of its own (auto_map)"
	case len(f.Quantisation) > 0:
		return "weights that are already quantised (quantization_config)"
	}
	return ""
}

func (c Config) validate() error {
	for _, size := range []struct {
		name               string
		value, least, most int
	}{
		{"number of layers", c.Layers, 1, 256},
		{"width", c.Width, 1, kernel.MaxByteDepth},
		{"number of attention heads", c.heads, 1, 256},
		{"width of the feed-forward layers", c.inner, 1, kernel.MaxByteDepth},
		{"number of positions", c.positions, marks + 1, 1 << 14},
	} {
		if size.value < size.least || size.value > size.most {
			return fmt.Errorf("the %s is %d, and must be from %d to %d", size.name, size.value, size.least, size.most)
		}
	}
	if c.Width%c.heads != 0 || c.attentionWidth() > kernel.MaxByteDepth {
		return fmt.Errorf("a width of %d cannot be shared among %d attention heads", c.Width, c.heads)
	}
	if c.epsilon > 0 && c.epsilon < 1 {
		return nil
	}
	return fmt.Errorf("layer_norm_eps is %v, and must be between 0 and 1", c.epsilon)
}

// padded rounds a width up to what a product takes. The usual widths need no padding; where there is any, it stays zero.
func padded(width int) int { return (width + kernel.BlockDepth - 1) &^ (kernel.BlockDepth - 1) }

// headStride is the width of an attention head, with its padding.
func (c Config) headStride() int { return kernel.PadPanel(c.Width / c.heads) }

// attentionWidth is the width of all the heads side by side.
func (c Config) attentionWidth() int { return c.heads * c.headStride() }
