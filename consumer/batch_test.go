package consumer_test

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// storedBatch returns a batch that covers the offsets from first to last, and has the values from first on.
func storedBatch(first, last int64, values ...string) []byte {
	b := kmsg.RecordBatch{FirstOffset: first, Magic: 2, LastOffsetDelta: int32(last - first), NumRecords: int32(len(values))}
	for i, value := range values {
		record := kmsg.Record{OffsetDelta: int32(i), Value: []byte(value)}
		record.Length = int32(len(record.AppendTo(nil)) - 1)
		b.Records = record.AppendTo(b.Records)
	}
	raw := b.AppendTo(nil)
	binary.BigEndian.PutUint32(raw[8:], uint32(len(raw)-12))
	binary.BigEndian.PutUint32(raw[17:], crc32.Checksum(raw[21:], crc32.MakeTable(crc32.Castagnoli)))
	return raw
}

// The embedded broker makes none of these by itself, so the test answers the fetches.
func TestEmptiedDamagedAndCutBatches(t *testing.T) {
	t.Parallel()
	damaged := storedBatch(6, 7, "x", "y")
	damaged[len(damaged)-2]++
	last := storedBatch(8, 8, "b")
	log := map[int64][]byte{
		0: storedBatch(0, 1),
		2: slices.Concat(storedBatch(2, 2), storedBatch(3, 5, "a")), // Compaction has taken 4 and 5.
		6: slices.Concat(damaged, last[:len(last)-1]),
		8: last,
	}
	b := brokertest.StartEmpty(t, kfake.SeedTopics(1, "t"))
	write(b, 0, slices.Repeat([]string{"never fetched"}, 9)...)
	answerFetches(b, func(fetch asked) *answered {
		if batches, known := log[fetch.FetchOffset]; known {
			return endingAt(9, batches)
		}
		return nil
	})
	got := b.ReadAll("t")
	check.Strings(t, values(got), "a", string(damaged), "b")
	if len(got) == 3 && (got[0].Err != nil || got[1].Err == nil || got[1].Offset != 7) {
		t.Errorf("only the damaged batch should have an error: %+v", got)
	}
}
