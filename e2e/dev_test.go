//go:build linux

package e2e

import (
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/parserkit/tree"
	"github.com/treeline-nlp/treeline/schemas"
)

// startDev returns once dev has printed its instructions.
func startDev(t *testing.T, dir string, flags ...string) (dev *rig.Process, broker string) {
	t.Helper()
	args := []string{"dev", "--data-dir", dir, "--kafka-listen", "127.0.0.1:0", "--http-listen", "127.0.0.1:0"}
	dev = start(t, rig.Command(program(t), append(args, flags...)...))
	await(t, dev, "dev is up", func() bool { return !dev.Running() || strings.Contains(dev.Stderr.String(), "Ctrl-C stops it") })
	check.NoError(t, dev.AwaitReady(t.Context()))
	broker = dev.Address("kafka")
	return dev, broker
}

func TestTheMainJob(t *testing.T) {
	t.Parallel()
	dev, broker := startDev(t, t.TempDir(), "--sample", "--max-words", "20")
	if shown := dev.Stdout.String(); strings.Count(shown, "(ROOT") != 3 || strings.Count(shown, "confidence") != 3 {
		t.Errorf("the sample is shown as %s", shown)
	}
	document := "The café (a small one) was shut. We went home.\n\n" + strings.Repeat("Dogs bark and ", 8) + "cats purr."
	run(t, document, program(t), "send", "--brokers", broker, "--id", "story")
	streamed := slices.Collect(strings.Lines(run(t, "", program(t), "tail", "--brokers", broker, "--count", "6")))[3:]
	direct := slices.Collect(strings.Lines(run(t, document, program(t), "parse", "--format", "json", "--max-words", "20")))

	for i, line := range streamed {
		got, want := new(schemas.Tree), new(schemas.Tree)
		check.NoError(t, schemas.Unmarshal([]byte(line), "", got))
		check.NoError(t, schemas.Unmarshal([]byte(direct[i]), "", want))
		parsed, err := tree.Parse(got.GetTree())
		check.NoError(t, err)
		if got.GetId() != "story" || int(got.GetSentenceIndex()) != i || got.GetSentenceCount() != 3 ||
			got.GetTree() != want.GetTree() || got.GetGrammar() != want.GetGrammar() || len(parsed.Words()) != len(got.GetTokens()) {
			t.Errorf("the stream gives %sand parse gives %s", line, direct[i])
		}
		if tooLong := i == 2; got.GetFallback() != tooLong || got.GetConfidence() > 1 || !tooLong && got.GetConfidence() <= 0 {
			t.Errorf("the confidence or the fallback mark is wrong: %s", line)
		}
		for _, token := range got.GetTokens() {
			if placed := string([]rune(document)[token.GetStart():token.GetEnd()]); placed != token.GetText() {
				t.Errorf("the offsets of %q hold %q", token.GetText(), placed)
			}
		}
	}
	run(t, "", program(t), "tail", "--brokers", broker, "--scores", "--count", "6")
	plugins := dev.Children()
	if got := dev.Metric("treeline_sentences_total"); got != 6 || len(plugins) != 1 {
		t.Fatalf("%v sentences are counted and %d plugins run, want 6 and 1", got, len(plugins))
	}
	expectNamedMetricsExist(t, dev)
	check.NoError(t, dev.Stop())
	if rig.Alive(plugins[0]) {
		t.Error("the plugin has outlived dev")
	}
}

func TestTheCommandsInTheInstructionsFindRenamedTopics(t *testing.T) {
	t.Parallel()
	dev, _ := startDev(t, t.TempDir(), "--topic-prefix", "news", "--sentences-topic", "raw", "--trees-topic", "parsed")
	advised := func(label string) string {
		return regexp.MustCompile(label + ` +(.* --brokers .*)`).FindStringSubmatch(dev.Stderr.String())[1]
	}
	if got := run(t, "", "sh", "-c", advised("Send text")+" && "+advised("Read trees")+" --count 1"); !strings.Contains(got, "Dogs") {
		t.Errorf("got %q", got)
	}
}

// expectNamedMetricsExist checks the alerts, the dashboard and the manual against a process that runs every service.
func expectNamedMetricsExist(t *testing.T, dev *rig.Process) {
	page, err := dev.Get("/metrics")
	check.NoError(t, err)
	for _, path := range []string{"charts/treeline/files/alerts.yaml", "charts/treeline/files/dashboard.json", "docs/operations.md"} {
		text, err := os.ReadFile("../" + path)
		check.NoError(t, err)
		names := regexp.MustCompile(`treeline_\w+`).FindAllString(string(text), -1)
		if len(names) == 0 {
			t.Errorf("%s names no metric", path)
		}
		for _, name := range names {
			if !regexp.MustCompile(`\b` + name + `\b`).MatchString(page) {
				t.Errorf("%s names %s, which does not exist", path, name)
			}
		}
	}
}

func TestDevKeepsRecordsAndOffsetsThroughKill9(t *testing.T) {
	t.Parallel()
	dir, texts := t.TempDir(), rig.Texts(rand.New(rand.NewPCG(1, 1)), 300)
	dev, broker := startDev(t, dir, "--session-timeout", "3s")
	outside := rig.Kafka{Cluster: connect(t, broker)}
	check.NoError(t, outside.Feed(t.Context(), texts[:100]))
	await(t, dev, "the first records are committed", func() bool { return committed(t, broker) == 100 })
	plugins := dev.Children()
	check.NoError(t, outside.Feed(t.Context(), texts[100:]))
	dev.Kill()
	await(t, dev, "the plugin has died with its host", func() bool { return !rig.Alive(plugins[0]) })

	dev, broker = startDev(t, dir)
	await(t, dev, "all records are committed", func() bool { return committed(t, broker) == 300 })
	if delivery := audit(t, connect(t, broker)); !delivery.OK() || delivery.Inputs != 300 {
		t.Errorf("got %+v", delivery)
	}
	first := 0
	for _, answer := range readTrees(t, broker) {
		if answer.ID == "treeline.sentences/0/0" {
			first++
		}
	}
	if want := rig.SentencesIn([]byte(texts[0])); first != want {
		t.Errorf("the first record, which was committed, has %d trees, want %d", first, want)
	}
}

func committed(t *testing.T, broker string) int64 {
	const topic = "treeline.sentences"
	client := kafka.Client{Addr: kafka.TCP(broker)}
	offsets, err := client.OffsetFetch(t.Context(), &kafka.OffsetFetchRequest{GroupID: rig.Group, Topics: map[string][]int{topic: {0}}})
	check.NoError(t, err)
	return offsets.Topics[topic][0].CommittedOffset
}
