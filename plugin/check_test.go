package plugin_test

import (
	"log/slog"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/plugin"
)

func TestBuiltInPluginConforms(t *testing.T) {
	if testing.Short() {
		t.Skip("the parser is slow under the race detector")
	}
	findings := plugin.Check(t.Context(), self("as-builtin"), english.Bytes(), plugin.Config{})
	for _, f := range findings {
		if f.Err != nil {
			t.Errorf("%s: %v", f.Name, f.Err)
		}
	}
}

func TestCheckFindsFaults(t *testing.T) {
	var failed []string
	for _, f := range plugin.Check(t.Context(), self("as-fake"), []byte("A"), plugin.Config{Logger: slog.New(slog.DiscardHandler)}) {
		if f.Failed() {
			failed = append(failed, f.Name)
		}
	}
	check.Strings(t, failed, "keeps given tags, or refuses the sentence", "meets constraints, or refuses the sentence")
}
