//go:build linux

package e2e

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

func TestAWorkerKeepsItsGrammarWhenANewerFormatIsPublished(t *testing.T) {
	t.Parallel()
	kafka, path := startKafka(t, 1), filepath.Join(t.TempDir(), "grammar")
	publish := func(file []byte) (version string) {
		check.NoError(t, os.WriteFile(path, file, 0o600))
		return strings.TrimSpace(run(t, "", program(t), "grammar", "publish", "--opaque", path, "--brokers", kafka.Brokers[0]))
	}
	expectTreeFrom := func(version string) {
		t.Helper()
		check.NoError(t, kafka.Feed(t.Context(), []string{"Dogs bark."}))
		check.NoError(t, kafka.Drain(t.Context()))
		trees := readTrees(t, kafka.Brokers[0])
		if last := trees[len(trees)-1]; last.Grammar != version || last.Tree == "" {
			t.Errorf("got %+v, want a tree from %s", last, version)
		}
	}

	// Every format has its number after the eight bytes of the magic, and ends in a CRC-32C.
	newer := toyGrammar(t, 2)
	format, end := binary.LittleEndian.Uint32(newer[8:]), len(newer)-4
	binary.LittleEndian.PutUint32(newer[8:], 99)
	binary.LittleEndian.PutUint32(newer[end:], crc32.Checksum(newer[:end], crc32.MakeTable(crc32.Castagnoli)))
	refusal := regexp.MustCompile(fmt.Sprintf(`refused a grammar.*version 99\b.*\b%d\b.*upgrade Treeline`, format))

	kept := publish(toyGrammar(t, 1))
	expectRefusal := func(worker *rig.Process, since time.Time) {
		await(t, worker, "the log names both formats", func() bool { return refusal.MatchString(worker.Stderr.String()) })
		expectTreeFrom(kept)
		time.Sleep(time.Second) // The worker looks at the registry five times in this.
		allowed := 1 + float64(time.Since(since)/(30*time.Second))
		if tries := worker.Metric("treeline_grammar_refusals_total"); tries > allowed || worker.Metric("treeline_grammar_behind") != 1 {
			t.Errorf("it has tried %v times, or does not say that it is behind", tries)
		}
	}
	running, published := startWorker(t, kafka.Brokers), time.Now()
	publish(newer)
	expectRefusal(running, published)
	check.NoError(t, running.Stop())

	started := time.Now()
	late := startWorker(t, kafka.Brokers)
	expectRefusal(late, started)
	next := publish(toyGrammar(t, 3))
	await(t, late, "the worker has caught up", func() bool { return late.Metric("treeline_grammar_behind") == 0 })
	expectTreeFrom(next)
}
