package consumer

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Where a batch's header keeps its fields. Formats 0 and 1 share the first three.
const (
	atLength          = 8
	afterLength       = 12
	atFormat          = 16
	atAttributes      = 21
	atLastOffsetDelta = 23
	atMaxTimestamp    = 35
	atProducerID      = 43
	atRecordCount     = 57
	headerBytes       = 61

	logAppendTime protocol.Attributes = 1 << 3
)

// batch is a run of records as the broker stores it.
type batch struct {
	raw []byte
	// The offsets that the batch covers. Compaction removes records, but leaves these alone.
	first, last int64
	attributes  protocol.Attributes
	producer    int64
	count       int
	// hidden marks a transaction marker, or the records of an aborted transaction.
	hidden bool
}

// batches yields the whole batches of a fetch. The broker may cut the last one short.
func (p fetchedPartition) batches() iter.Seq[batch] {
	return func(yield func(batch) bool) {
		upcoming := slices.SortedFunc(slices.Values(p.AbortedTransactions), func(a, b kmsg.FetchResponseTopicPartitionAbortedTransaction) int {
			return cmp.Compare(a.FirstOffset, b.FirstOffset)
		})
		aborting := map[int64]bool{}
		for rest := p.RecordBatches; len(rest) > atFormat; {
			size := afterLength + int64(binary.BigEndian.Uint32(rest[atLength:]))
			if size > int64(len(rest)) {
				return
			}
			b := readHeader(rest[:size])
			rest = rest[size:]
			for ; len(upcoming) > 0 && upcoming[0].FirstOffset <= b.last; upcoming = upcoming[1:] {
				aborting[upcoming[0].ProducerID] = true
			}
			b.hidden = b.attributes.Control() || b.attributes.Transactional() && aborting[b.producer]
			if b.attributes.Control() {
				delete(aborting, b.producer)
			}
			if !yield(b) {
				return
			}
		}
	}
}

func readHeader(raw []byte) batch {
	offset := int64(binary.BigEndian.Uint64(raw))
	b := batch{raw: raw, first: offset, last: offset}
	if len(raw) >= headerBytes && raw[atFormat] == 2 {
		b.last += int64(binary.BigEndian.Uint32(raw[atLastOffsetDelta:]))
		b.attributes = protocol.Attributes(binary.BigEndian.Uint16(raw[atAttributes:]))
		b.producer = int64(binary.BigEndian.Uint64(raw[atProducerID:]))
		b.count = int(binary.BigEndian.Uint32(raw[atRecordCount:]))
	}
	return b
}

// records decodes the batch. It leaves Topic and Partition to the caller.
func (b batch) records() ([]Record, error) {
	var set protocol.RecordSet
	sized := append(binary.BigEndian.AppendUint32(nil, uint32(len(b.raw))), b.raw...)
	if _, err := set.ReadFrom(bytes.NewBuffer(sized)); err != nil {
		return nil, err
	}
	var records []Record
	for set.Records != nil {
		r, err := set.Records.ReadRecord()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		key, keyErr := copyBytes(r.Key)
		value, valueErr := copyBytes(r.Value)
		if err := errors.Join(keyErr, valueErr); err != nil {
			return nil, err
		}
		if b.attributes&logAppendTime != 0 {
			r.Time = time.UnixMilli(int64(binary.BigEndian.Uint64(b.raw[atMaxTimestamp:])))
		}
		records = append(records, Record{Offset: r.Offset, Time: r.Time, Key: key, Value: value, Headers: r.Headers})
	}
	if len(records) < b.count {
		return nil, fmt.Errorf("only %d of its %d records can be read", len(records), b.count)
	}
	return records, nil
}

// copyBytes copies bytes out of kafka-go's pages, and keeps null apart from empty.
func copyBytes(from protocol.Bytes) ([]byte, error) {
	if from == nil {
		return nil, nil
	}
	data := make([]byte, from.Len())
	_, err := io.ReadFull(from, data)
	return data, errors.Join(err, from.Close())
}
