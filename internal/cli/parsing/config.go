// Package parsing is the work of `treeline parse`: files in, trees out, in order, on every core, in bounded memory.
package parsing

import (
	"errors"
	"fmt"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/parserkit/token"
)

// The values of Config.Input beside the forms of package input.
const (
	inputTagged    = "tagged"
	inputJSONLines = "jsonl"
)

// The values of Config.Format.
const (
	formatPTB  = "ptb"
	formatJSON = "json"
	formatSVG  = "svg"
)

const maxWorkers = 4096

// Config says what to read and what to write.
type Config struct {
	// Input is an [input.Form], tagged or jsonl. Empty means what a file's name states, jsonl for a file that is evidently that, or text.
	Input    string
	Encoding charset.Encoding
	// TextField and IDField name the fields of JSON records. Setting one says that the input is JSON lines,
	// and Input then says how each record's text is split.
	TextField, IDField string
	// Format is ptb, json or svg.
	Format string
	// Pretty indents ptb output, and Colour colours it.
	Pretty, Colour bool
	Options        parserkit.Options
	// Workers is the number of goroutines that parse; zero means one for each core.
	Workers int
}

// Validate returns an error that names the first setting that is wrong.
func (c Config) Validate() error {
	if err := input.Form(c.Input).Validate(inputTagged, inputJSONLines); err != nil {
		return err
	}
	switch {
	case c.Format != formatPTB && c.Format != formatJSON && c.Format != formatSVG:
		return fmt.Errorf("unknown format %q: use ptb, json or svg", c.Format)
	case c.Pretty && c.Format != formatPTB:
		return fmt.Errorf("--pretty indents bracketed trees: it does not go with --format %s", c.Format)
	case c.Options.KBest > 0 && c.Format == formatSVG:
		return errors.New("--kbest does not go with --format svg: use ptb or json")
	case c.Input == inputTagged && c.namesFields():
		return errors.New(`--input tagged does not read JSON: give each record "tokens" and "tags"`)
	case c.Workers < 0 || c.Workers > maxWorkers:
		return fmt.Errorf("--workers is %d: it must be from 1 to %d, or 0 for all cores", c.Workers, maxWorkers)
	}
	return c.Options.Validate()
}

func (c Config) form() input.Form {
	switch c.Input {
	case inputTagged:
		return input.Form(token.Tokens)
	case inputJSONLines:
		return input.Form(token.Text)
	}
	return input.Form(c.Input)
}

func (c Config) mode() token.Mode { return c.form().Mode() }

func (c Config) namesFields() bool { return c.TextField != "" || c.IDField != "" }
