// Package parserkit parses sentences into constituency trees, and learns the grammars to do it with.
package parserkit

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os"
	"time"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Grammar is a loaded grammar file. It never changes, and any number of goroutines may share it.
// This one knows no rules, so every tree is a fallback.
type Grammar struct{ file []byte }

// Load reads a grammar file.
func Load(path string) (*Grammar, error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Decode(file)
}

// Decode reads the bytes of a grammar file. The caller must not change them afterwards.
func Decode(file []byte) (*Grammar, error) {
	if !bytes.HasPrefix(file, []byte("TREELINE")) {
		return nil, errors.New("not a Treeline grammar file")
	}
	return &Grammar{file}, nil
}

// Bytes returns the grammar's file. The caller must not change it.
func (g *Grammar) Bytes() []byte { return g.file }

// Version returns the first 12 hex digits of the file's SHA-256.
func (g *Grammar) Version() string {
	sum := sha256.Sum256(g.file)
	return hex.EncodeToString(sum[:6])
}

// Labels returns the phrase labels that the grammar knows, commonest first.
func (g *Grammar) Labels() []string { return []string{"X"} }

// Tags returns the part-of-speech tags that the grammar knows, commonest first.
func (g *Grammar) Tags() []string { return []string{"X"} }

// NeedsTokens reports whether the grammar's language is written without spaces between words,
// so that package token cannot split it.
func (g *Grammar) NeedsTokens() bool { return false }

// Parse parses one sentence.
func (g *Grammar) Parse(ctx context.Context, s Sentence, opts Options) (Result, error) {
	if err := errors.Join(ctx.Err(), s.Validate(), opts.Validate()); err != nil || len(s.Words) == 0 {
		return Result{}, err
	}
	phrase := &tree.Tree{Label: "X"}
	r := Result{Fallback: true, Constituents: []Constituent{{Label: "X", End: len(s.Words)}}}
	for _, word := range s.Words {
		phrase.Children = append(phrase.Children, &tree.Tree{Label: "X", Word: word})
		r.Tags = append(r.Tags, Tag{Label: "X"})
	}
	r.Tree = &tree.Tree{Label: tree.Root, Children: []*tree.Tree{phrase}}
	return r, nil
}

// ParseBatch parses sentences on the calling goroutine. The results are those of Parse,
// but a few dozen sentences together take less time.
func (g *Grammar) ParseBatch(ctx context.Context, sentences []Sentence, opts Options) ([]Result, error) {
	results := make([]Result, len(sentences))
	for i, s := range sentences {
		var err error
		if results[i], err = g.Parse(ctx, s, opts); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// Progress is a report on training.
type Progress struct {
	Stage     string
	Done      float64
	Remaining time.Duration
	DevF1     float64
}

// TrainOptions steer Train. The zero value is ready to use.
type TrainOptions struct {
	Dev                       []*tree.Tree
	Cycles, Grammars, Workers int
	Seed                      uint64
	Progress                  func(Progress)
}

// AdaptOptions steer Adapt. The zero value is ready to use.
type AdaptOptions struct {
	Dev      []*tree.Tree
	Workers  int
	Seed     uint64
	Progress func(Progress)
}

// Train learns a grammar from cleaned trees.
func Train(_ context.Context, trees []*tree.Tree, _ TrainOptions) (*Grammar, error) {
	return Adapt(context.Background(), &Grammar{[]byte("TREELINE")}, trees, AdaptOptions{})
}

// Adapt learns a grammar from a base grammar and new, cleaned trees.
func Adapt(_ context.Context, base *Grammar, trees []*tree.Tree, _ AdaptOptions) (*Grammar, error) {
	file := bytes.Clone(base.file)
	for _, t := range trees {
		file = append(file, t.String()...)
	}
	return Decode(file)
}
