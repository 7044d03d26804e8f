package cluster_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestTopicsAreMadeToLast(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.NumBrokers(3))
	if err := b.Check(t.Context(), b.Topics.Trees); !errors.Is(err, consumer.ErrNoTopic) {
		t.Errorf("a missing topic gave %v", err)
	}
	for _, first := range []bool{true, false} {
		states, err := b.CreateTopics(t.Context(), cluster.Layout{Partitions: 5})
		if err != nil || len(states) != 8 || strings.Contains(fmt.Sprint(states), fmt.Sprint(!first)) {
			t.Errorf("got %v and %v", states, err)
		}
	}
	for role, want := range map[string]string{
		"sentences": "5 delete 604800000", "trees": "5 delete 604800000", "scores": "5 delete 604800000",
		"review": "1 delete 2592000000", "dead-letters": "1 delete 2592000000",
		"corrections": "1 delete -1", "grammars": "1 compact ", "control": "1 compact ",
	} {
		topic := b.Fake.TopicInfo("treeline." + role)
		setting := func(name string) string {
			if value := topic.Configs[name]; value != nil {
				return *value
			}
			return ""
		}
		got := fmt.Sprint(len(b.Fake.PartitionInfos(topic.Topic)), " ", setting("cleanup.policy"), " ", setting("retention.ms"))
		if got != want || topic.NumReplicas != 3 || setting("min.insync.replicas") != "2" {
			t.Errorf("%s is %q with %d replicas, want %q with 3, of which 2 in sync", role, got, topic.NumReplicas, want)
		}
	}
	if warnings, err := b.Audit(t.Context()); err != nil || len(warnings) > 0 {
		t.Errorf("got %q and %v", warnings, err)
	}
}

func TestALayoutThatCannotBeMetIsNamed(t *testing.T) {
	b := brokertest.StartEmpty(t)
	for want, layout := range map[string]cluster.Layout{
		"--partitions is 0":          {},
		"--partitions is 10001":      {Partitions: 10_001},
		"--replication-factor is -1": {Partitions: 1, ReplicationFactor: -1},
		"the number of brokers is 1": {Partitions: 1, ReplicationFactor: 3},
	} {
		if states, err := b.CreateTopics(t.Context(), layout); len(states) > 0 || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%+v: got %v and %v, want %q", layout, states, err, want)
		}
	}
}

func TestAuditFindsCorrectionsThatExpire(t *testing.T) {
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "treeline.corrections"))
	warnings, err := b.Audit(t.Context())
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "treeline.corrections has retention.ms=") {
		t.Errorf("got %q and %v", warnings, err)
	}
}

func TestTopicNames(t *testing.T) {
	topics := open(t, cluster.Settings{Prefix: new("news"), Topics: cluster.Topics{Sentences: "raw"}}).Topics
	if topics.Sentences != "raw" || topics.DeadLetters != "news.dead-letters" {
		t.Errorf("got %+v", topics)
	}
}

func TestEveryWrongSettingIsNamed(t *testing.T) {
	settings := cluster.Settings{
		Brokers: []string{"no-port"}, Compression: "zip", TLSCert: "c", SASLMechanism: "gssapi",
		Topics: cluster.Topics{Sentences: "same", Trees: "same", Scores: "a b"},
	}
	_, err := settings.Open(nil)
	for _, want := range []string{"host:port", "--compression", "--tls-key", `"gssapi"`, "--sasl-username", `both "same"`, `"a b"`} {
		check.ErrorContains(t, err, want)
	}
}
