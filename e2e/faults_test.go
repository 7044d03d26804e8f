//go:build linux

package e2e

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/chaos"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/internal/testkit/soak"
)

// TestChaos is the short form of `make chaos`: each kind of fault, once.
func TestChaos(t *testing.T) {
	t.Parallel()
	report, err := chaos.Run(t.Context(), chaos.Config{
		Program: program(t), Records: 2000, Faults: chaos.Kinds, Seed: 1,
		Announce: func(number int, name string) { t.Log(number, name) },
	})
	if err != nil || !report.OK() || report.Inputs < 2000 {
		t.Errorf("got %+v and %v", report, err)
	}
}

func TestSwapsUnderLoad(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(2, 2))
	report, err := soak.Run(t.Context(), soak.Config{
		Program: program(t), Grammars: [][]byte{toyGrammar(t, 1), toyGrammar(t, 2)}, Swaps: 6, Backlog: 2000,
		Texts: func(n int) []string { return rig.Texts(random, n) }, Sentences: rig.SentencesIn,
	})
	if err != nil || !report.OK() || report.Repeated+report.Mixed != 0 || report.Leaked != 0 || len(report.Swaps) != 6 {
		t.Errorf("got %+v and %v", report, err)
	}
}

func TestSIGTERMRepeatsNothing(t *testing.T) {
	t.Parallel()
	kafka := startKafka(t, 3)
	first := startWorker(t, kafka.Brokers, "--effort", "fast")
	check.NoError(t, kafka.Feed(t.Context(), rig.Texts(rand.New(rand.NewPCG(3, 3)), 3000)))
	await(t, first, "trees flow", func() bool { return kafka.Count(kafka.Topics.Trees) > 0 })
	check.NoError(t, first.Stop())
	if members := kafka.Admin.Members(rig.Group); members != 0 {
		t.Errorf("the worker has not left its group: %v", members)
	}
	second := startWorker(t, kafka.Brokers, "--effort", "fast")
	check.NoError(t, second.Explain(kafka.Drain(t.Context())))
	if delivery := audit(t, kafka.Cluster); !delivery.OK() || delivery.Repeated != 0 {
		t.Errorf("got %+v", delivery)
	}
}

func TestExactlyOnceRepeatsNothingAfterAKill(t *testing.T) {
	t.Parallel()
	kafka, flags := startKafka(t, 3), []string{"--effort", "fast", "--exactly-once", "--instance-id", "one"}
	first := startWorker(t, kafka.Brokers, flags...)
	check.NoError(t, kafka.Feed(t.Context(), rig.Texts(rand.New(rand.NewPCG(4, 4)), 3000)))
	await(t, first, "trees flow", func() bool { return kafka.Count(kafka.Topics.Trees) > 100 })
	first.Kill()
	second := startWorker(t, kafka.Brokers, flags...)
	check.NoError(t, second.Explain(kafka.Drain(t.Context())))
	check.NoError(t, second.Stop())
	// Offsets may show a moment before the markers of the same transaction are in every partition.
	var delivery rig.Delivery
	brokertest.Eventually(t, "all is there", func() bool { delivery = audit(t, kafka.Cluster); return delivery.Lost == 0 })
	if !delivery.OK() || delivery.Repeated != 0 {
		t.Errorf("got %+v", delivery)
	}
}

func TestTheLimitsOnTimeAndUnpackedSize(t *testing.T) {
	t.Parallel()
	kafka := startKafka(t, 1)
	worker := startWorker(t, kafka.Brokers, "--sentence-timeout", "1us", "--max-record-bytes", "1000")
	slow, packed := strings.Repeat("Dogs bark and ", 60)+"cats purr.", run(t, strings.Repeat("a ", 501), "gzip")
	check.NoError(t, kafka.Feed(t.Context(), []string{slow, packed}))
	check.NoError(t, worker.Explain(kafka.Drain(t.Context())))
	if got := run(t, "", program(t), "tail", "--brokers", kafka.Brokers[0], "--count", "1"); !strings.Contains(got, `"fallback":true`) {
		t.Errorf("the slow sentence got %s", got)
	}
	if got := run(t, "", program(t), "dead-letters", "list", "--brokers", kafka.Brokers[0]); !strings.Contains(got, "\ttoo-large\tunpacked") {
		t.Errorf("the packed record got %q", got)
	}
}
