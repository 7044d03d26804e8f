package consumer

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// rawRequest carries, on kafka-go's connection, the requests for which its own messages will not do. It reads a
// heartbeat's response with the fields in the wrong order, and so sees no error; and its OffsetFetch cannot wait for transactions.
type rawRequest struct {
	kmsg.Request
	clientID string
	versions map[protocol.ApiKey]int16
}

type rawResponse struct{ kmsg.Response }

func (r *rawRequest) ApiKey() protocol.ApiKey { return protocol.ApiKey(r.Key()) } //nolint:revive,staticcheck // kafka-go's name.

func (r rawResponse) ApiKey() protocol.ApiKey { return protocol.ApiKey(r.Key()) } //nolint:revive,staticcheck // kafka-go's name.

func as[Response kmsg.Response](r rawResponse) Response {
	response, _ := r.Response.(Response)
	return response
}

func (r *rawRequest) Required(versions map[protocol.ApiKey]int16) bool {
	r.versions = versions
	return true
}

func (r *rawRequest) RawExchange(conn io.ReadWriter) (protocol.Message, error) {
	r.SetVersion(r.versions[r.ApiKey()])
	if fetch, ok := r.Request.(*kmsg.OffsetFetchRequest); ok && fetch.RequireStable {
		// These two versions came together, and kafka-go negotiates only the first.
		const fencingTxnOffsetCommit, stableOffsetFetch = 3, 7
		if r.versions[protocol.TxnOffsetCommit] < fencingTxnOffsetCommit {
			return nil, errors.New("the broker cannot fence a member's transactions: that takes Kafka 2.5 or later")
		}
		r.SetVersion(stableOffsetFetch)
	}
	if _, err := conn.Write(kmsg.NewRequestFormatter(kmsg.FormatterClientID(r.clientID)).AppendRequest(nil, r.Request, 0)); err != nil {
		return nil, err
	}
	body, err := readResponse(conn)
	if err != nil {
		return nil, err
	}
	response, header := r.ResponseKind(), 4 // The correlation id.
	if response.IsFlexible() {
		header++ // An empty list of tags.
	}
	return rawResponse{response}, response.ReadFrom(body[min(header, len(body)):])
}

// readResponse returns a response from its correlation id on.
func readResponse(conn io.Reader) ([]byte, error) {
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	if size > maxResponseBytes {
		return nil, fmt.Errorf("the broker announces a response of %d bytes", size)
	}
	body := make([]byte, size)
	_, err := io.ReadFull(conn, body)
	return body, err
}
