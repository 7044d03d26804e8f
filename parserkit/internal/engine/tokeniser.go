package engine

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/tokeniser"
	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// TokeniserKind is also the name of that part, since a model has at most one.
const TokeniserKind = "tokeniser"

// Tokeniser is the part that splits text for the parser. No effort lists it.
type Tokeniser struct{ *tokeniser.Model }

func init() {
	Kinds[TokeniserKind] = func(r *wire.Reader, _ *Model) Part { return Tokeniser{tokeniser.Decode(r)} }
}

// Kind implements Part.
func (Tokeniser) Kind() string { return TokeniserKind }

// Tokeniser returns nil if the model leaves splitting to the rules.
func (m *Model) Tokeniser() *tokeniser.Model {
	part, _ := First[Tokeniser](m)
	return part.Model
}

// WithTokeniser returns a model that has t in place of any other, or m itself if t is nil.
func (m *Model) WithTokeniser(t *tokeniser.Model) *Model {
	if t == nil {
		return m
	}
	with := *m
	with.Parts, with.Names = slices.Clone(m.Parts), slices.Clone(m.Names)
	if at := slices.Index(m.Names, TokeniserKind); at >= 0 {
		with.Parts[at] = Tokeniser{t}
	} else {
		with.Parts, with.Names = append(with.Parts, Tokeniser{t}), append(with.Names, TokeniserKind)
	}
	return &with
}
