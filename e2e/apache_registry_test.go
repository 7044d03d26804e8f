//go:build linux

package e2e

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/apache"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/schemas"
)

// A file that is pruned stops costing a start anything, in a topic of this release and in one that the first has made.
func TestTheRegistryIsCompactedOnApacheKafka(t *testing.T) {
	t.Parallel()
	const versions, keep, fileBytes = 12, 2, 5 << 20
	brokers := apache.StartForTest(t, apache.Config{Properties: map[string]string{
		"log.cleaner.backoff.ms": "200", "log.cleaner.delete.retention.ms": "500",
	}})
	_, err := brokers.Admin.CreateTopic(t.Context(), 1, 1, map[string]*string{"cleanup.policy": new("compact")}, "old.grammars")
	check.NoError(t, err)
	check.NoError(t, brokers.AwaitInSync(t.Context()))
	for _, prefix := range []string{"old", "new"} {
		settings := cluster.Settings{Brokers: brokers.Brokers, Prefix: &prefix}
		c, err := settings.Open(nil)
		check.NoError(t, err)
		create := func() {
			run(t, "", program(t), "topics", "create", "--brokers", c.Brokers[0], "--topic-prefix", prefix)
		}
		if prefix == "new" {
			create()
		}
		follower := openRegistry(t, c)
		file, random, by := make([]byte, fileBytes), rand.NewChaCha8([32]byte{}), registry.Author{Name: "test"}
		for i := range versions {
			if prefix == "old" && i == versions-1 {
				create()
			}
			_, _ = random.Read(file)
			version, err := follower.Publish(t.Context(), by, file, registry.Origin{})
			check.NoError(t, err)
			check.NoError(t, follower.Activate(t.Context(), by.Name, follower.State(), version))
			check.NoError(t, follower.Prune(t.Context(), by, keep))
		}
		// The tombstones of the last file to be pruned are still in the newest segment, which is never compacted.
		await(t, brokers.Process(0), c.Topics.Grammars+" is compacted", func() bool {
			// A broker takes a moment to apply a new size, and then closes the segment at the next write.
			check.NoError(t, follower.Decide(t.Context(), by.Name, &schemas.Decision{}))
			return brokers.Admin.Bytes(c.Topics.Grammars) < (keep+2)*fileBytes
		})
		late := openRegistry(t, c)
		got, err := late.Fetch(t.Context(), late.State().Active())
		if state := late.State(); err != nil || !bytes.Equal(got, file) || len(state.Versions) != versions || len(state.Activations) != versions {
			t.Errorf("%s: a new process has %d versions, %d bytes of the active one, and %v", prefix, len(state.Versions), len(got), err)
		}
	}
}

func openRegistry(t *testing.T, c *cluster.Cluster) *registry.Registry {
	t.Helper()
	r, err := registry.Open(t.Context(), c, nil)
	check.NoError(t, err)
	t.Cleanup(r.Close)
	return r
}
