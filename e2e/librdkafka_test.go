//go:build linux

package e2e

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// The mock cluster shares no code with the embedded broker, or with Treeline's client.
func TestTheMainJobOnLibrdkafkasMockCluster(t *testing.T) {
	t.Parallel()
	need(t, "kcat", "-V")
	// The cluster lives inside a kcat, which runs while its input is open.
	host := rig.Command("kcat", "-P", "-t", "idle", "-b", "127.0.0.1:0", "-X", "test.mock.num.brokers=3")
	_, err := host.StdinPipe()
	check.NoError(t, err)
	mock := start(t, host)
	var announced []string
	await(t, mock, "the mock cluster is up", func() bool {
		announced = regexp.MustCompile(`replaced with (\S+)\n`).FindStringSubmatch(mock.Stderr.String())
		return announced != nil
	})
	brokers := announced[1]
	c := connect(t, strings.Split(brokers, ",")...)
	// It makes a topic when one is asked about, and refuses a request to create one.
	if got := run(t, "", program(t), "topics", "create", "--brokers", brokers); strings.Count(got, "exists") != 8 {
		t.Errorf("topics create printed %s", got)
	}
	random := rand.New(rand.NewPCG(4, 4))
	for partition, codec := range []string{"gzip", "snappy", "lz4", "zstd"} {
		lines := strings.Join(rig.Texts(random, 50), "\n") + "\nCaf\xe9.\n"
		run(t, lines, "kcat", "-P", "-b", brokers, "-t", c.Topics.Sentences, "-p", fmt.Sprint(partition), "-z", codec)
	}
	worker := startWorker(t, c.Brokers, "--effort", "fast")
	await(t, worker, "all records are answered", func() bool { return worker.Metric("treeline_records_total") >= 204 })
	sentences := int(worker.Metric("treeline_sentences_total"))
	check.NoError(t, worker.Stop())

	if delivery := audit(t, c); !delivery.OK() || delivery.Inputs != 204 || delivery.Repeated != 0 {
		t.Errorf("got %+v", delivery)
	}
	trees := run(t, "", "kcat", "-C", "-e", "-q", "-b", brokers, "-t", c.Topics.Trees, "-X", "check.crcs=true")
	if got := strings.Count(trees, `"tree":"(ROOT`); got != sentences {
		t.Errorf("kcat reads %d trees, want %d", got, sentences)
	}
}

func TestOnlyWhatLibrdkafkaCommitsIsParsed(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3" // The one that sees Debian's packages.
	need(t, python, "-c", "import confluent_kafka")
	kafka := startKafka(t, 2)
	worker := startWorker(t, kafka.Brokers, "--effort", "fast")
	want := slices.Sorted(strings.Lines(run(t, "", python, "testdata/transactions.py", kafka.Brokers[0], kafka.Topics.Sentences)))
	check.NoError(t, worker.Explain(kafka.Drain(t.Context())))

	var got []string
	for _, answer := range readTrees(t, kafka.Brokers[0]) {
		got = append(got, answer.Text+"\n")
	}
	slices.Sort(got)
	if letters := kafka.Count(kafka.Topics.DeadLetters); len(want) == 0 || !slices.Equal(got, want) || letters != 0 {
		t.Errorf("got %q and %d dead letters, want %q and none", got, letters, want)
	}
}
