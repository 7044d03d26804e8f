//go:build linux

// Package e2e tests the built program, as its users run it: with plugin processes, and brokers on sockets.
package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
)

var programPath string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "treeline-e2e-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	programPath = filepath.Join(dir, "treeline")
	m.Run()
	os.RemoveAll(dir)
}

var build = sync.OnceValue(func() error {
	// Go's test cache knows only the files that the test itself has looked at.
	for _, dir := range []string{"../cmd", "../consumer", "../internal", "../parserkit", "../plugin", "../producer", "../schemas"} {
		if err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
			_, err := os.Stat(path)
			return err
		}); err != nil {
			return err
		}
	}
	return rig.Build(context.Background(), programPath)
})

func program(t *testing.T) string {
	t.Helper()
	check.NoError(t, build())
	return programPath
}

// run runs a command to its end, and returns its standard output.
func run(t *testing.T, stdin, name string, args ...string) string {
	t.Helper()
	cmd := rig.Command(name, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v", cmd, err)
	}
	return string(out)
}

func start(t *testing.T, cmd *exec.Cmd) *rig.Process {
	t.Helper()
	p, err := rig.Start(cmd)
	check.NoError(t, err)
	t.Cleanup(p.Kill)
	return p
}

func startWorker(t *testing.T, brokers []string, flags ...string) *rig.Process {
	t.Helper()
	p, err := rig.StartWorker(program(t), brokers, flags...)
	check.NoError(t, err)
	t.Cleanup(p.Kill)
	check.NoError(t, p.AwaitReady(t.Context()))
	return p
}

// startKafka starts the embedded broker, or Apache Kafka for a test that TestOnApacheKafka runs.
func startKafka(t *testing.T, partitions int) *rig.Kafka {
	t.Helper()
	if onApache(t) {
		return connectApache(t, apache.StartForTest(t, apache.Config{}), partitions)
	}
	kafka, err := rig.StartKafka(t.Context(), partitions)
	check.NoError(t, err)
	t.Cleanup(kafka.Close)
	return kafka
}

func connect(t *testing.T, brokers ...string) *cluster.Cluster {
	t.Helper()
	settings := cluster.Settings{Brokers: brokers}
	c, err := settings.Open(nil)
	check.NoError(t, err)
	return c
}

func await(t *testing.T, p *rig.Process, what string, condition func() bool) {
	t.Helper()
	check.NoError(t, p.Explain(rig.Await(t.Context(), what, condition)))
}

type treeRecord struct{ ID, Text, Tree, Grammar string }

func readTrees(t *testing.T, broker string) (records []treeRecord) {
	t.Helper()
	for line := range strings.Lines(run(t, "", program(t), "tail", "--brokers", broker, "--follow=false")) {
		records = append(records, treeRecord{})
		check.NoError(t, json.Unmarshal([]byte(line), &records[len(records)-1]))
	}
	return records
}

func audit(t *testing.T, c *cluster.Cluster) rig.Delivery {
	t.Helper()
	delivery, err := rig.Audit(t.Context(), c, rig.SentencesIn)
	check.NoError(t, err)
	return delivery
}

func toyGrammar(t *testing.T, seed uint64) []byte {
	t.Helper()
	g, err := parserkit.Train(t.Context(), toybank.Everyday.Trees(seed, 20), parserkit.TrainOptions{NoSpanModel: true, Cycles: 1, Grammars: 1})
	check.NoError(t, err)
	return g.Bytes()
}

// need skips the test if the command fails, except in CI, which installs every tool.
func need(t *testing.T, name string, args ...string) {
	t.Helper()
	if cmd := exec.Command(name, args...); cmd.Run() != nil && os.Getenv("CI") == "" {
		t.Skipf("%s does not work here", cmd)
	}
}
