// Package grammarfile writes and reads grammar files: plain data, in sections, under a checksum.
//
// A [File] is a model and its provenance. Each part of the model is a section with a kind and a name, and
// engine.Kinds says how to read it, so a new kind of part needs no new format. [Decode] opens every format
// that was ever released, and trusts no byte of it. Large tables stay where they lie in the file's bytes.
package grammarfile

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// The kinds of section that are no part of the model. A file has one of each.
const (
	provenanceKind = "provenance"
	schemeKind     = "scheme"
	settingsKind   = "settings"
)

// File is the contents of a grammar file.
type File struct {
	Model *engine.Model
	// Provenance has the training that made the model, and then each adaptation.
	Provenance []Step

	// Decode sets the format's version, and the bytes that the scheme and each part take.
	Version, SchemeSize int
	PartSizes           []int
}

// Step is one run of training or adaptation. It holds no time and no path, so that
// the same trees and seed give the same file.
type Step struct {
	// Base is the version of the grammar that was adapted.
	Base string `json:"base,omitempty"`
	// Encoder is the pretrained model that training started from, and Revision its commit on the hub.
	Encoder  string `json:"encoder,omitempty"`
	Revision string `json:"revision,omitempty"`
	Note     string `json:"note,omitempty"`
	Trees    int    `json:"trees"`
	Words    int    `json:"words"`
	// TreesSHA256 is the digest of the cleaned trees, a line each.
	TreesSHA256 string `json:"trees_sha256"`
	// InText counts the trees that were found in the original text, if there was one.
	InText int `json:"in_text,omitempty"`
	// SelfTrained counts the base's own parses that were learned from.
	SelfTrained int    `json:"self_trained,omitempty"`
	Seed        uint64 `json:"seed"`
	Interrupted bool   `json:"interrupted,omitempty"`
	// F1 has a score for each effort, on so many HeldOut trees.
	HeldOut int                     `json:"held_out"`
	F1      [engine.Efforts]float64 `json:"f1"`
}

// Encode returns the bytes of the file.
func (f File) Encode() ([]byte, error) {
	provenance, err := json.Marshal(f.Provenance)
	if err != nil {
		return nil, err
	}
	var sections []section
	add := func(kind, name string, encode func(*wire.Writer)) {
		var w wire.Writer
		encode(&w)
		sections = append(sections, section{kind, name, true, w.Bytes})
	}
	for i, part := range f.Model.Parts {
		add(part.Kind(), f.Model.Names[i], part.Encode)
	}
	add(schemeKind, "", f.Model.Scheme.Encode)
	add(settingsKind, "", func(w *wire.Writer) {
		for _, setting := range f.Model.Settings {
			w.Int(len(setting.Parts))
			for _, name := range setting.Parts {
				w.Text(name)
			}
			setting.Encode(w)
		}
		w.Float(f.Model.Settings[engine.Default].Cascade)
	})
	return pack(append(sections, section{kind: provenanceKind, data: provenance})), nil
}

// Decode reads a file. The result points into it.
func Decode(file []byte) (File, error) {
	sections, version, err := unpack(file)
	d, f := decoder{sections, err}, File{Version: version}
	var scheme *xbar.Scheme
	d.read(d.need(schemeKind), func(r *wire.Reader) { f.SchemeSize, scheme = r.Left(), xbar.Decode(r) })
	d.read(d.need(provenanceKind), func(r *wire.Reader) {
		if err := json.Unmarshal(r.Raw(r.Left()), &f.Provenance); err != nil {
			r.Fail(err.Error())
		}
	})
	var parts []engine.Part
	var names []string
	for _, s := range sections {
		if decode := engine.Kinds[s.kind]; decode != nil {
			d.read(s, func(r *wire.Reader) {
				if parts = append(parts, decode(r, &engine.Model{Scheme: scheme, Parts: parts})); version > 1 && slices.Contains(names, s.name) {
					r.Fail("its name is taken")
				}
			})
			names, f.PartSizes = append(names, s.name), append(f.PartSizes, len(s.data))
		} else if s.required && s.kind != schemeKind && s.kind != settingsKind && d.err == nil {
			d.err = fmt.Errorf("%w: this one does not know its section %q", ErrNewerFormat, s.kind)
		}
	}
	d.need(engine.GrammarKind)
	d.read(d.need(settingsKind), func(r *wire.Reader) {
		f.Model = engine.NewModel(scheme, parts...)
		readParts := readPartRanges
		if version > 1 {
			f.Model.Names, readParts = names, readPartNames
		}
		for effort := range f.Model.Settings {
			f.Model.Settings[effort] = f.Model.DecodeSetting(r, readParts(r, f.Model))
		}
		if version > 1 {
			f.Model.Settings[engine.Default].Cascade = r.Float()
		}
	})
	return f, d.err
}

func readPartNames(r *wire.Reader, _ *engine.Model) []string {
	names := make([]string, r.Count())
	for i := range names {
		names[i] = r.Text()
	}
	return names
}

// readPartRanges reads an effort as format 1 has it: a range of the span models, and a number of grammars.
func readPartRanges(r *wire.Reader, m *engine.Model) []string {
	_, spans := engine.PartsOf[engine.SpanModel](m)
	_, grammars := engine.PartsOf[*engine.Grammar](m)
	first, end := r.Below(len(spans)+1), r.Below(len(spans)+1)
	return slices.Concat(spans[min(first, end):end], grammars[:r.Below(len(grammars)+1)])
}

// decoder does nothing after its first error.
type decoder struct {
	sections []section
	err      error
}

// need returns the first section of a kind that the file must have.
func (d *decoder) need(kind string) section {
	if i := slices.IndexFunc(d.sections, func(s section) bool { return s.kind == kind }); i >= 0 {
		return d.sections[i]
	}
	if d.err == nil {
		d.err = damaged("the section %q is missing", kind)
	}
	return section{}
}

func (d *decoder) read(s section, decode func(r *wire.Reader)) {
	if d.err != nil {
		return
	}
	r := wire.NewReader(s.data)
	if decode(r); r.Err() != nil {
		d.err = damaged("in the section %q, %v", s.kind, r.Err())
	} else if r.Left() > 0 {
		d.err = damaged("the section %q is too long", s.kind)
	}
}
