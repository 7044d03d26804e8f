package cluster_test

import (
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestOnlyATopicWithNoSizeOfItsOwnGetsSmallSegments(t *testing.T) {
	changed, err := brokertest.Start(t).HastenCompaction(t.Context())
	check.NoError(t, err)
	check.Strings(t, changed)

	b := brokertest.StartEmpty(t)
	check.NoError(t, b.Fake.CreateTopic(b.Topics.Grammars, 1, map[string]string{"cleanup.policy": "compact"}))
	check.NoError(t, b.Fake.CreateTopic(b.Topics.Control, 1, map[string]string{"cleanup.policy": "compact", "segment.bytes": "52428800"}))
	for _, want := range [][]string{{"treeline.grammars: segment.bytes=4194304"}, nil} {
		changed, err := b.HastenCompaction(t.Context())
		check.NoError(t, err)
		check.Strings(t, changed, want...)
	}
}

// Hosted services set a least size for segments.
func TestTopicsAreMadeThoughSmallSegmentsAreRefused(t *testing.T) {
	b := brokertest.StartEmpty(t)
	b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.IncrementalAlterConfigs}, Err: kerr.PolicyViolation, Count: -1})
	b.Fake.ControlKey(int16(kmsg.CreateTopics), func(request kmsg.Request) (kmsg.Response, error, bool) {
		b.Fake.KeepControl()
		create, _ := request.(*kmsg.CreateTopicsRequest)
		response := &kmsg.CreateTopicsResponse{Version: create.Version}
		for _, topic := range create.Topics {
			if slices.ContainsFunc(topic.Configs, func(c kmsg.CreateTopicsRequestTopicConfig) bool { return c.Name == "segment.bytes" }) {
				response.Topics = append(response.Topics, kmsg.CreateTopicsResponseTopic{Topic: topic.Topic, ErrorCode: kerr.PolicyViolation.Code})
			}
		}
		return response, nil, len(response.Topics) > 0
	})
	_, err := b.CreateTopics(t.Context(), cluster.Layout{Partitions: 1})
	check.NoError(t, err)
	check.NoError(t, b.Check(t.Context(), b.Topics.Grammars, b.Topics.Control))
	_, err = b.HastenCompaction(t.Context())
	check.ErrorContains(t, err, "treeline.grammars is compacted late, which slows every start: give it segment.bytes=4194304")
}
