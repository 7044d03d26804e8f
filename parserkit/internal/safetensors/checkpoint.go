package safetensors

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

const (
	wholeName = "model.safetensors"
	indexName = wholeName + ".index.json"
)

// Checkpoint is the weights in a model's folder.
type Checkpoint struct {
	// Tensors can be read until Close.
	Tensors map[string]Tensor

	files []*os.File
}

// Open opens model.safetensors, or else the shards that model.safetensors.index.json lists.
func Open(dir string) (*Checkpoint, error) {
	names, err := shards(dir)
	if err != nil {
		return nil, err
	}
	c := &Checkpoint{Tensors: map[string]Tensor{}}
	for _, name := range names {
		if err := c.add(filepath.Join(dir, name)); err != nil {
			return nil, errors.Join(err, c.Close())
		}
	}
	return c, nil
}

func shards(dir string) ([]string, error) {
	if _, err := os.Stat(filepath.Join(dir, wholeName)); !errors.Is(err, fs.ErrNotExist) {
		return []string{wholeName}, err
	}
	path := filepath.Join(dir, indexName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has neither %s nor %s; weights in other formats, such as pytorch_model.bin, cannot be read",
			dir, wholeName, indexName)
	} else if err != nil {
		return nil, err
	}
	var index struct {
		Files map[string]string `json:"weight_map"`
	}
	if err := json.Unmarshal(text, &index); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	names := slices.Compact(slices.Sorted(maps.Values(index.Files)))
	if len(names) == 0 {
		return nil, fmt.Errorf("%s lists no weights", path)
	}
	for _, name := range names {
		if !filepath.IsLocal(name) {
			return nil, fmt.Errorf("%s names %q, which is outside the model's folder", path, name)
		}
	}
	return names, nil
}

func (c *Checkpoint) add(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	c.files = append(c.files, file)
	info, err := file.Stat()
	if err != nil {
		return err
	}
	tensors, err := readHeader(file, info.Size())
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	maps.Copy(c.Tensors, tensors)
	return nil
}

// Close closes the files.
func (c *Checkpoint) Close() error {
	var err error
	for _, file := range c.files {
		err = errors.Join(err, file.Close())
	}
	return err
}
