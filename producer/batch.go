package producer

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// Where a batch's header keeps what can be written only after its records.
const (
	atLength     = 8
	afterLength  = 12
	atChecksum   = 17
	atAttributes = 21
	headerBytes  = 61
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// batch is records that may have reached the broker. It is sent again byte for byte, since that is how a broker knows a repeat.
type batch struct {
	// records loses those that are abandoned. The rest of the batch stays as it is.
	records     []*pending
	count, size int
	codec       kafka.Compression
	encoded     []byte
}

// encode writes the batch in Kafka's format 2. kafka-go's encoder has no place for a producer id or a sequence.
func (b *batch) encode(e *epoch, sequence int32) error {
	attributes := protocol.Attributes(b.codec)
	if e.transactional {
		attributes |= protocol.Transactional
	}
	if e.producerID == noProducerID {
		sequence = -1
	}
	now, order := uint64(time.Now().UnixMilli()), binary.BigEndian
	data := make([]byte, afterLength, headerBytes+b.size)
	data = append(data, 0xFF, 0xFF, 0xFF, 0xFF, 2, 0, 0, 0, 0) // No leader epoch, the format, and room for the checksum.
	data = order.AppendUint16(data, uint16(attributes))
	data = order.AppendUint32(data, uint32(b.count-1))
	data = order.AppendUint64(order.AppendUint64(data, now), now)
	data = order.AppendUint16(order.AppendUint64(data, uint64(e.producerID)), uint16(e.number))
	data = order.AppendUint32(order.AppendUint32(data, uint32(sequence)), uint32(b.count))
	for i, p := range b.records {
		data = appendRecord(data, i, &p.Record)
	}
	if codec := b.codec.Codec(); codec != nil {
		packed := bytes.NewBuffer(bytes.Clone(data[:headerBytes]))
		w := codec.NewWriter(packed)
		_, err := w.Write(data[headerBytes:])
		if err := errors.Join(err, w.Close()); err != nil {
			return err
		}
		data = packed.Bytes()
	}
	order.PutUint32(data[atLength:], uint32(len(data)-afterLength))
	order.PutUint32(data[atChecksum:], crc32.Checksum(data[atAttributes:], castagnoli))
	b.encoded = data
	return nil
}

func appendRecord(data []byte, offset int, r *Record) []byte {
	size := 2 + varintSize(offset) + fieldSize(len(r.Key)) + fieldSize(len(r.Value)) + varintSize(len(r.Headers))
	for _, h := range r.Headers {
		size += fieldSize(len(h.Key)) + fieldSize(len(h.Value))
	}
	data = append(binary.AppendVarint(data, int64(size)), 0, 0) // No attributes, and the batch's time.
	data = appendField(appendField(binary.AppendVarint(data, int64(offset)), r.Key), r.Value)
	data = binary.AppendVarint(data, int64(len(r.Headers)))
	for _, h := range r.Headers {
		data = appendField(append(binary.AppendVarint(data, int64(len(h.Key))), h.Key...), h.Value)
	}
	return data
}

func appendField(data, field []byte) []byte {
	if field == nil {
		return binary.AppendVarint(data, -1)
	}
	return append(binary.AppendVarint(data, int64(len(field))), field...)
}

// fieldSize holds for a null field too: -1 takes one byte, as 0 does.
func fieldSize(length int) int { return varintSize(length) + length }

func varintSize(n int) int {
	var room [binary.MaxVarintLen64]byte
	return binary.PutVarint(room[:], int64(n))
}
