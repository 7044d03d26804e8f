package hub

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

const (
	configFile  = "config.json"
	weightsFile = "model.safetensors"
	indexFile   = "model.safetensors.index.json"
)

// folder asks for each file that it lacks, and keeps the first error.
type folder struct {
	dir   string
	fetch func(file string) error
	err   error
}

// gather sees to it that a folder has the files that a model needs, the smallest first. Without fetch, it only checks.
func gather(dir string, fetch func(file string) error, opts Options) error {
	f := &folder{dir: dir, fetch: fetch}
	for _, step := range []func(Options) error{f.config, f.tokeniser, f.weights} {
		// A file that could not be fetched looks absent to the step.
		if err := step(opts); f.err != nil {
			return f.err
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (f *folder) has(file string) bool {
	path := filepath.Join(f.dir, file)
	if f.err == nil && f.fetch != nil && !exists(path) {
		if err := f.fetch(file); err != nil {
			f.err = fmt.Errorf("%s: %w", file, err)
		}
	}
	return f.err == nil && exists(path)
}

func (f *folder) read(file string) ([]byte, error) {
	data, err := os.ReadFile(filepath.Join(f.dir, file))
	return bytes.TrimPrefix(data, []byte("\uFEFF")), err
}

func (f *folder) config(opts Options) error {
	if !f.has(configFile) {
		return errors.New("it has no " + configFile)
	}
	if opts.CheckConfig == nil {
		return nil
	}
	return opts.CheckConfig(f.dir)
}

func (f *folder) tokeniser(opts Options) error {
	f.has("tokenizer_config.json")
	f.has("special_tokens_map.json")
	switch {
	case f.has("tokenizer.json"):
	case f.has("vocab.txt"), f.has("vocab.json") && f.has("merges.txt"):
		f.has("added_tokens.json")
	default:
		return errors.New("it has no tokenizer.json, vocab.txt, or vocab.json with merges.txt: " + convertWith("AutoTokenizer"))
	}
	if opts.CheckTokeniser == nil {
		return nil
	}
	return opts.CheckTokeniser(f.dir)
}

func (f *folder) weights(Options) error {
	if f.has(weightsFile) {
		return nil
	}
	if !f.has(indexFile) {
		return errors.New("it has no " + weightsFile + ", and weights in other formats are not read: " + convertWith("AutoModel"))
	}
	data, err := f.read(indexFile)
	if err != nil {
		return err
	}
	var index struct {
		Shards map[string]string `json:"weight_map"`
	}
	if err := json.Unmarshal(data, &index); err != nil {
		return fmt.Errorf("%s: %w", indexFile, err)
	}
	if len(index.Shards) == 0 {
		return errors.New(indexFile + " names no weights")
	}
	for _, shard := range slices.Compact(slices.Sorted(maps.Values(index.Shards))) {
		if !filepath.IsLocal(shard) || filepath.Base(shard) != shard || !f.has(shard) {
			return fmt.Errorf("%s names %q, which is no file of the model", indexFile, shard)
		}
	}
	return nil
}

func convertWith(class string) string {
	return "in Python, transformers." + class + ".from_pretrained(NAME).save_pretrained(DIR) writes what is needed to a folder"
}

// exists follows links, so a snapshot's file whose blob was deleted does not exist.
func exists(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
