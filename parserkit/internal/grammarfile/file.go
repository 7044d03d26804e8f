// Package grammarfile writes and reads grammar files: plain data, in named sections, under a checksum.
package grammarfile

import (
	"encoding/json"
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// The sections, in their order. There may be several span models and several grammars.
const (
	provenanceSection = "provenance"
	schemeSection     = "scheme"
	spanModelSection  = "span model"
	grammarSection    = "grammar"
	settingsSection   = "settings"
)

// File is the contents of a grammar file.
type File struct {
	Model *engine.Model
	// Provenance has the training that made the model, and then each adaptation.
	Provenance []Step
	// Sizes is set by Decode.
	Sizes Sizes
}

// Step is one run of training or adaptation. It holds no time and no path, so that
// the same trees and seed give the same file.
type Step struct {
	// Base is the version of the grammar that was adapted.
	Base  string `json:"base,omitempty"`
	Note  string `json:"note,omitempty"`
	Trees int    `json:"trees"`
	Words int    `json:"words"`
	// TreesSHA256 is the digest of the cleaned trees, a line each.
	TreesSHA256 string `json:"trees_sha256"`
	// SelfTrained counts the base's own parses that were learned from.
	SelfTrained int    `json:"self_trained,omitempty"`
	Seed        uint64 `json:"seed"`
	Interrupted bool   `json:"interrupted,omitempty"`
	// F1 has a score for each effort, on so many HeldOut trees.
	HeldOut int                     `json:"held_out"`
	F1      [engine.Efforts]float64 `json:"f1"`
}

// Sizes is the number of bytes in each of the large sections.
type Sizes struct {
	Scheme          int
	Spans, Grammars []int
}

// Encode returns the bytes of the file.
func (f File) Encode() ([]byte, error) {
	provenance, err := json.Marshal(f.Provenance)
	if err != nil {
		return nil, err
	}
	sections := []section{{name: provenanceSection, data: provenance}}
	add := func(name string, encode func(*wire.Writer)) {
		var w wire.Writer
		encode(&w)
		sections = append(sections, section{name, true, w.Bytes})
	}
	add(schemeSection, f.Model.Scheme.Encode)
	for _, spans := range f.Model.Spans {
		add(spanModelSection, spans.Encode)
	}
	for _, grammar := range f.Model.Stored {
		add(grammarSection, grammar.Encode)
	}
	add(settingsSection, f.Model.EncodeSettings)
	return pack(sections), nil
}

// Decode reads a file. The result points into it.
func Decode(file []byte) (File, error) {
	sections, err := unpack(file)
	if err != nil {
		return File{}, err
	}
	var d decoder
	for _, s := range sections {
		r := wire.NewReader(s.data)
		switch known := d.read(s.name, r); {
		case !known && s.required:
			return File{}, fmt.Errorf("the grammar file needs a newer Treeline: this one does not know its section %q", s.name)
		case r.Err() != nil:
			return File{}, damaged("in the section %q, %v", s.name, r.Err())
		case known && r.Left() > 0:
			return File{}, damaged("the section %q is too long", s.name)
		}
	}
	if d.Model == nil {
		return File{}, damaged("the section %q is missing", settingsSection)
	}
	return d.File, nil
}

type decoder struct {
	File
	scheme   *xbar.Scheme
	spans    []*spanmodel.Model
	grammars []latent.Stored
}

func (d *decoder) read(name string, r *wire.Reader) (known bool) {
	inPlace := func(ok bool) bool {
		if !ok || d.Model != nil {
			r.Fail("the sections are out of order")
		}
		return r.Err() == nil
	}
	switch name {
	case provenanceSection:
		if err := json.Unmarshal(r.Raw(r.Left()), &d.Provenance); err != nil {
			r.Fail(err.Error())
		}
	case schemeSection:
		if inPlace(d.scheme == nil) {
			d.Sizes.Scheme = r.Left()
			d.scheme = xbar.Decode(r)
		}
	case spanModelSection:
		if inPlace(d.scheme != nil) {
			d.Sizes.Spans = append(d.Sizes.Spans, r.Left())
			d.spans = append(d.spans, spanmodel.Decode(r, d.scheme))
		}
	case grammarSection:
		if inPlace(d.scheme != nil) {
			d.Sizes.Grammars = append(d.Sizes.Grammars, r.Left())
			d.grammars = append(d.grammars, latent.Decode(r, d.scheme))
		}
	case settingsSection:
		if inPlace(len(d.grammars) > 0) {
			d.Model = engine.NewModel(d.scheme, d.spans, d.grammars)
			d.Model.DecodeSettings(r)
		}
	default:
		return false
	}
	return true
}
