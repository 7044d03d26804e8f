// Package english holds the bundled English grammar. It is a package of its own so that
// programs with their own grammars do not carry it.
package english

import (
	_ "embed"
	"sync"

	"github.com/treeline-nlp/treeline/parserkit"
)

//go:embed english.tlg
var file []byte

var load = sync.OnceValues(func() (*parserkit.Grammar, error) { return parserkit.Decode(file) })

// Grammar returns the bundled grammar, which is loaded on first use.
func Grammar() (*parserkit.Grammar, error) { return load() }

// Bytes returns the bundled grammar's file without loading it. The caller must not change it.
func Bytes() []byte { return file }
