package consumer

import (
	"bytes"
	"testing"

	"github.com/segmentio/kafka-go/protocol"
)

func FuzzBatches(f *testing.F) {
	for _, version := range []int8{1, 2} {
		set := protocol.RecordSet{Version: version, Records: protocol.NewRecordReader(protocol.Record{Value: protocol.NewBytes([]byte("a"))})}
		var sized bytes.Buffer
		if _, err := set.WriteTo(&sized); err != nil {
			f.Fatal(err)
		}
		f.Add(sized.Bytes()[4:])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var covered []byte
		for b := range (fetchedPartition{RecordBatches: data}).batches() {
			covered = append(covered, b.raw...)
			if records, err := b.records(); err == nil && len(records) < b.count {
				t.Errorf("%d of %d records are dropped in silence", b.count-len(records), b.count)
			}
		}
		if !bytes.HasPrefix(data, covered) {
			t.Error("the batches skip bytes")
		}
	})
}
