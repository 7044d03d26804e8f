package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
)

func TestScrambledCorrectionsDoNoHarm(t *testing.T) {
	base, err := toybank.Grammar(t.Context())
	check.NoError(t, err)
	write := func(name string, content []byte) string {
		path := filepath.Join(t.TempDir(), name)
		check.NoError(t, os.WriteFile(path, content, 0o600))
		return path
	}
	grammar, regression := write("base.tlg", base.Bytes()), write("regression.mrg", []byte(toybank.Text(toybank.Everyday.Trees(2, 30))))
	for name, trial := range map[string]scrambledTrial{
		"a fifth":      {share: 0.2, kind: "mixed", rounds: 3},
		"all":          {share: 1, kind: "mixed", rounds: 2, regression: []string{regression}},
		"all brackets": {share: 1, kind: "brackets", rounds: 1, regression: []string{regression}},
		"all labels":   {share: 1, kind: "labels", rounds: 1, regression: []string{regression}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			trial.grammar, trial.batch, trial.seed = grammar, 100, 1
			trial.pool, trial.cleanDev = toybank.Medical.Trees(3, 300), toybank.Medical.Trees(4, 50)
			rounds, err := trial.run(t.Context())
			check.NoError(t, err)
			printTrial(t.Output(), rounds)
			if err := trial.judge(rounds); err != nil {
				t.Error(err)
			}
			if gain := rounds[len(rounds)-1].f1 - rounds[0].f1; trial.share < 1 && gain < 5 {
				t.Errorf("the sound corrections gained only %.1f F1", gain)
			}
		})
	}
}
