//go:build linux

package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/schemamock"
)

// Debian's confluent-kafka is too old for this, so `make test-serialisers` installs one.
func TestConfluentsSerialisersOnBothSidesOfAWorker(t *testing.T) {
	t.Parallel()
	python := os.Getenv("TREELINE_TEST_SERIALISERS")
	if python == "" {
		t.Skip("run `make test-serialisers`")
	}
	for _, format := range []string{"json", "protobuf", "avro"} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			kafka, registry := startKafka(t, 1), schemamock.New(t)
			registry.Login = "ali:" + password
			registry.StartTLS()
			authority, secret := filepath.Join(t.TempDir(), "ca.pem"), filepath.Join(t.TempDir(), "password")
			check.NoError(t, os.WriteFile(authority, registry.Authority(), 0o600))
			check.NoError(t, os.WriteFile(secret, []byte(password+"\n"), 0o600))
			script := func(action string) []string {
				printed := run(t, "", python, "testdata/serialisers.py", kafka.Brokers[0], registry.URL, authority, registry.Login, action)
				return slices.Collect(strings.Lines(printed))
			}

			want := script("write")
			worker := startWorker(t, kafka.Brokers, "--effort", "default", "--kbest", "2", "--text-field", "after.body", "--id-field", "after.id",
				"--schema-registry", registry.URL, "--schema-registry-ca", authority, "--schema-registry-username", "ali",
				"--schema-registry-password-file", secret, "--framed-output", "--output-format", format)
			check.NoError(t, worker.Explain(kafka.Drain(t.Context())))
			if len(want) != 6 {
				t.Fatalf("Python wrote %q", want)
			}
			check.Strings(t, script(format), want...)
			var tailed []string
			for _, tree := range readTrees(t, kafka.Brokers[0]) {
				tailed = append(tailed, tree.ID+" "+tree.Text+"\n")
			}
			check.Strings(t, tailed, want...)
		})
	}
}
