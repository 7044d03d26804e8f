package transformer

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

func write(t *testing.T, dir, name string, data []byte) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want one with %q", err, text)
	}
}

const baseConfig = `{"model_type": "bert", "num_hidden_layers": 12, "hidden_size": 768,
	"num_attention_heads": 12, "intermediate_size": 3072`

func TestCheckGivesTheSize(t *testing.T) {
	for _, text := range []string{
		baseConfig + `}`,
		"\ufeff" + baseConfig + `, "pad_token_id": null, "pruned_heads": {}, "quantization_config": null}` + "\r\n",
		`{"model_type": "distilbert", "n_layers": 12, "dim": 768, "n_heads": 12, "hidden_dim": 3072}`,
	} {
		if c, err := Check([]byte(text)); err != nil || c.Layers != 12 || c.Width != 768 {
			t.Errorf("%s gave %+v, %v", text, c, err)
		}
	}
}

func TestCheckRefusesByName(t *testing.T) {
	for _, c := range []struct {
		fields, want string
		unsupported  bool
	}{
		{`"model_type": "gpt2"`, `"gpt2"`, true},
		{`"model_type": "mpnet"`, `"mpnet"`, true},
		{`"hidden_size": [64, 128], "model_type": "resnet"`, `"resnet"`, true},
		{`"hidden_act": "relu"`, `"relu"`, true},
		{`"position_embedding_type": "relative_key"`, `"relative_key"`, true},
		{`"is_decoder": true`, "is_decoder", true},
		{`"pruned_heads": {"1": [0]}`, "pruned_heads", true},
		{`"auto_map": {"AutoModel": "modeling.Mine"}`, "auto_map", true},
		{`"quantization_config": {"bits": 4}`, "quantization_config", true},
		{`"model_type": ""`, "no model_type", false},
		{`"hidden_size": "wide"`, "hidden_size", false},
		{`"num_attention_heads": 0`, "attention heads is 0", false},
		{`"num_attention_heads": 7`, "among 7", false},
		{`"intermediate_size": 100000`, "100000", false},
		{`"layer_norm_eps": 0`, "layer_norm_eps", false},
		{`"model_type": "roberta", "max_position_embeddings": 4`, "positions is 2", false},
		{`oops`, "config.json: invalid character", false},
	} {
		_, err := Check([]byte(baseConfig + ", " + c.fields + "}"))
		if wantError(t, err, c.want); errors.Is(err, ErrUnsupported) != c.unsupported {
			t.Errorf("%s: %v is the wrong kind of error", c.fields, err)
		}
	}
}

func TestConvertNamesWhatIsWrong(t *testing.T) {
	replace := func(old, with string) func([]byte) []byte {
		return func(b []byte) []byte { return bytes.Replace(b, []byte(old), []byte(with), 1) }
	}
	notNumbers := func(b []byte) []byte {
		values := 8 + int(binary.LittleEndian.Uint64(b))
		return append(b[:values], bytes.Repeat([]byte{0xff}, len(b)-values)...)
	}
	for _, c := range []struct {
		file string
		edit func([]byte) []byte
		want string
	}{
		{"config.json", replace(`"num_hidden_layers": 2`, `"num_hidden_layers": 1`), "cannot take 2 layers of a model that has 1"},
		{"config.json", replace(`"intermediate_size": 40`, `"intermediate_size": 41`), "layer.0.intermediate.dense.weight has the shape [40 24]"},
		{"model.safetensors", replace("1.output.dense.bias", "1.output.dense.bean"), "no tensor bert.encoder.layer.1.output.dense.bias"},
		{"model.safetensors", func(b []byte) []byte { return b[:len(b)/2] }, "cut short"},
		{"model.safetensors", notNumbers, "word_embeddings.weight has a value that is huge or not a number"},
		{"vocab.txt", replace("the\n", "the\none\ntwo\nthree\n"), "65 pieces, but the weights have embeddings for only 64"},
	} {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS("testdata/bert")); err != nil {
			t.Fatal(err)
		}
		write(t, dir, c.file, c.edit(must(os.ReadFile(filepath.Join(dir, c.file)))))
		_, err := Convert(dir, 2)
		wantError(t, err, c.want)
	}
}

// Grammar files hold blobs, so a change of these bytes needs a new blobVersion, and a reader for the old one.
func TestBlobIsTheSameOnEveryMachine(t *testing.T) {
	blob := must(Convert("testdata/distilbert", 2))
	weights := blob[alignment+(len(must(Open(blob)).tokeniser.Bytes())+alignment-1)&^(alignment-1):]
	if sum := fmt.Sprintf("%x", sha256.Sum256(weights)); sum[:16] != "17f7de7a1c42ae59" {
		t.Errorf("the SHA-256 of the weights is %s", sum)
	}
}

func TestOpenUsesTheBlobInPlaceAtAnyAlignment(t *testing.T) {
	blob, sentences := must(Convert("testdata/bert", 2)), randomSentences(5, 4)
	want := read(must(Open(blob)), []int{2}, sentences...)
	for offset := range 9 {
		moved := append(make([]byte, offset, offset+len(blob)), blob...)[offset:]
		m := must(Open(moved))
		if !slices.Equal(read(m, []int{2}, sentences...).Data, want.Data) || !bytes.Equal(moved, blob) {
			t.Errorf("the vectors or the blob differ at offset %d", offset)
		}
		at := uintptr(unsafe.Pointer(&m.layers[1].feedOut.Values[0])) - uintptr(unsafe.Pointer(&moved[0]))
		if at >= uintptr(len(blob)) || at%alignment != 0 {
			t.Errorf("the weights are not in their place in the blob at offset %d", offset)
		}
	}
}

func TestOpenRefusesADamagedBlob(t *testing.T) {
	blob := must(Convert("testdata/bert", 2))
	with := func(at int, value uint32) []byte {
		damaged := slices.Clone(blob)
		binary.LittleEndian.PutUint32(damaged[at:], value)
		return damaged
	}
	for want, damaged := range map[string][]byte{
		"no header":            nil,
		"format 2":             with(4, 2),
		"layers is -1":         with(8, 1<<32-1),
		"should have":          blob[:len(blob)-1],
		"tokeniser is damaged": with(alignment, 99),
		"out of range":         with(len(blob)-4, 0x7fc00000),
	} {
		_, err := Open(damaged)
		wantError(t, err, want)
	}
}

// FuzzOpen patches a sound blob, since random bytes would never get past its header.
func FuzzOpen(f *testing.F) {
	blob, sentences := must(Convert("testdata/distilbert", 1)), randomSentences(6, 3)
	for at := range uint16(40) {
		f.Add(at, []byte{byte(at)}, uint16(0))
		f.Add(at*at*at, []byte{0x80, 0x80, 0x80, 0x48}, at%2)
	}
	f.Fuzz(func(t *testing.T, at uint16, patch []byte, cut uint16) {
		damaged := slices.Clone(blob)
		copy(damaged[int(at)%len(blob):], patch)
		if m, err := Open(damaged[:max(0, len(blob)-int(cut))]); err == nil {
			if got := read(m, []int{m.Layers}, sentences...); got.Cols != m.Width {
				t.Errorf("the vectors have %d values, and the model %d", got.Cols, m.Width)
			}
		}
	})
}

func FuzzCheck(f *testing.F) {
	for _, family := range families {
		f.Add(must(os.ReadFile(filepath.Join("testdata", family, "config.json"))))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if c, err := Check(text); err == nil && (c.Layers < 1 || c.headStride()*c.heads < c.Width) {
			t.Errorf("accepted %+v", c)
		}
	})
}
