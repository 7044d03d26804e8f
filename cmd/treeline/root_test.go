package main

import (
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func runRoot(t *testing.T, root *cobra.Command, stdin string, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	root.SetArgs(args)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&out)
	root.SetErr(io.Discard)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func TestVariablesStandInForFlags(t *testing.T) {
	var (
		brokers []string
		listen  string
		workers int
	)
	run := func(args ...string) error {
		child := &cobra.Command{Use: "child", Run: func(*cobra.Command, []string) {}}
		child.Flags().StringVar(&listen, "http-listen", "", "")
		child.Flags().IntVar(&workers, "workers", 0, "")
		service := withEnvironment(&cobra.Command{Use: "service"})
		service.PersistentFlags().StringSliceVar(&brokers, "brokers", []string{"default"}, "")
		service.AddCommand(child)
		root := newRootCommand()
		root.AddCommand(service)
		_, err := runRoot(t, root, "", append([]string{"service", "child"}, args...)...)
		return err
	}
	t.Setenv("TREELINE_BROKERS", "a,b")
	t.Setenv("TREELINE_HTTP_LISTEN", "variable")
	if err := run("--http-listen", "flag"); err != nil || !slices.Equal(brokers, []string{"a", "b"}) || listen != "flag" {
		t.Errorf("got %q and %q, %v", brokers, listen, err)
	}
	t.Setenv("TREELINE_WORKERS", "many")
	check.ErrorContains(t, run(), "TREELINE_WORKERS")
}

func TestParsesCanBeScored(t *testing.T) {
	parsed, err := runRoot(t, newRootCommand(), "Dogs bark. Cats (mostly) purr.", "parse")
	check.NoError(t, err)
	gold := tempFile(t, parsed)
	out, err := runRoot(t, newRootCommand(), parsed, "eval", "--format", "json", gold, "-")
	var report struct{ F1, Sentences float64 }
	if err != nil || json.Unmarshal([]byte(out), &report) != nil || report.F1 != 100 || report.Sentences != 2 {
		t.Errorf("got %s, %v", out, err)
	}
}

func TestMistakesGetAHint(t *testing.T) {
	for args, want := range map[string]string{
		"eval one":                "Usage: treeline eval GOLD PARSED",
		"parse --fromat json":     "See 'treeline parse --help'",
		"eval - -":                "named twice",
		"prase":                   "parse",
		"parse --encoding elvish": "unknown encoding",
		"parse --log-level loud":  "unknown log level",
	} {
		_, err := runRoot(t, newRootCommand(), "", strings.Fields(args)...)
		check.ErrorContains(t, err, want)
	}
}
