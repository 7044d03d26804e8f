package producer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/addoffsetstotxn"
	"github.com/segmentio/kafka-go/protocol/addpartitionstotxn"
	"github.com/segmentio/kafka-go/protocol/endtxn"
	"github.com/segmentio/kafka-go/protocol/initproducerid"
	"github.com/segmentio/kafka-go/protocol/txnoffsetcommit"

	"github.com/treeline-nlp/treeline/internal/kafka/connection"
)

const (
	defaultTransactionTimeout = 30 * time.Second
	// markersPoll is the pause while the coordinator is still ending the transaction before, which takes milliseconds.
	markersPoll  = 5 * time.Millisecond
	abortTimeout = 2 * time.Second
)

var (
	errNoTransactions = errors.New("the producer has no transactional id")
	errNotBegun       = errors.New("the producer has a transactional id, and Begin was not called")
	errBegunAgain     = errors.New("the transaction was aborted")
)

// GroupOffsets is how far a member of a consumer group has got in one topic.
type GroupOffsets struct {
	// The broker refuses the offsets unless this member is still in this generation of the group.
	Group, MemberID, InstanceID string
	Generation                  int32

	Topic string
	// Next has the offset to read next, by partition.
	Next map[int]int64
}

// Begin aborts whatever transaction is open under the transactional id, and fences every earlier producer with that id.
// From then on, what is sent is part of a transaction, which each [Producer.Commit] ends and starts anew.
// It tries until ctx ends.
//
// The context that it returns ends, with the cause, when a transaction fails. All writes then fail until the next Begin.
func (p *Producer) Begin(ctx context.Context) (context.Context, error) {
	t := p.transactions
	if t == nil {
		return nil, errNoTransactions
	}
	t.current.Load().end(errBegunAgain)
	t.mu.Lock()
	defer t.mu.Unlock()
	request := &initproducerid.Request{
		TransactionalID: t.TransactionalID, TransactionTimeoutMs: int32(t.TransactionTimeout.Milliseconds()),
		ProducerID: noProducerID, ProducerEpoch: -1,
	}
	var given *initproducerid.Response
	if err := t.retry(ctx, "cannot begin a transaction", func(error) bool { return false }, func() (err error) {
		given, err = ask(ctx, t.coordinator, request, func(r *initproducerid.Response) int16 { return r.ErrorCode })
		return err
	}); err != nil {
		return nil, err
	}
	t.open = false
	clear(t.partitions)
	e := newEpoch(given.ProducerID, given.ProducerEpoch, true)
	t.current.Store(e)
	return e.alive, nil
}

// Commit commits the offsets and all that was written since the last commit, together. Every write must have ended.
// It tries until ctx ends or the broker refuses for good. After an error, both or neither may have been committed:
// call Begin, and read on from the group's offsets.
func (p *Producer) Commit(ctx context.Context, offsets GroupOffsets) error {
	t := p.transactions
	if t == nil {
		return errNoTransactions
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	e := t.current.Load()
	err := context.Cause(e.alive)
	if err == nil && len(offsets.Next) > 0 {
		t.open = true
		err = t.retry(ctx, "cannot add offsets to the transaction", endsTransaction, func() error { return t.addOffsets(ctx, e, offsets) })
	}
	if err == nil && t.open {
		err = t.retry(ctx, "cannot commit the transaction", endsTransaction, func() error { return t.end(ctx, e, true) })
	}
	if err != nil {
		e.end(err)
	}
	return err
}

// transactions speaks to the coordinators. A transaction opens with the first partition or offsets that are added to it.
type transactions struct {
	Config
	coordinator *connection.Coordinator
	current     atomic.Pointer[epoch]

	// mu is held through a request, since the coordinator takes one change at a time.
	mu         sync.Mutex
	open       bool
	partitions map[string][]int32
	groups     map[string]*connection.Coordinator
}

func newTransactions(cfg Config) *transactions {
	cfg.TransactionTimeout = cmp.Or(cfg.TransactionTimeout, defaultTransactionTimeout)
	t := &transactions{
		Config: cfg, partitions: map[string][]int32{}, groups: map[string]*connection.Coordinator{},
		coordinator: connection.NewCoordinator(cfg.Dialer, cfg.Brokers, kafka.CoordinatorKeyTypeTransaction, cfg.TransactionalID),
	}
	none := newEpoch(noProducerID, -1, true)
	none.end(errNotBegun)
	t.current.Store(none)
	return t
}

// addPartitions tries once to make the queues' partitions part of the transaction, which they must be before they are written.
func (t *transactions) addPartitions(ctx context.Context, e *epoch, topic string, queues []*queue) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	var added []int32
	for _, q := range queues {
		if !slices.Contains(t.partitions[topic], q.partition) {
			added = append(added, q.partition)
		}
	}
	if len(added) == 0 || e.alive.Err() != nil {
		return context.Cause(e.alive)
	}
	t.open = true
	_, err := ask(ctx, t.coordinator, &addpartitionstotxn.Request{
		TransactionalID: t.TransactionalID, ProducerID: e.producerID, ProducerEpoch: e.number,
		Topics: []addpartitionstotxn.RequestTopic{{Name: topic, Partitions: added}},
	}, func(r *addpartitionstotxn.Response) (code int16) {
		for _, topic := range r.Results {
			for _, partition := range topic.Results {
				code = cmp.Or(code, partition.ErrorCode)
			}
		}
		return code
	})
	if err == nil {
		t.partitions[topic] = append(t.partitions[topic], added...)
	} else if endsEpoch(err) {
		e.end(err)
	}
	return err
}

func (t *transactions) addOffsets(ctx context.Context, e *epoch, offsets GroupOffsets) error {
	if _, err := ask(ctx, t.coordinator, &addoffsetstotxn.Request{
		TransactionalID: t.TransactionalID, ProducerID: e.producerID, ProducerEpoch: e.number, GroupID: offsets.Group,
	}, func(r *addoffsetstotxn.Response) int16 { return r.ErrorCode }); err != nil {
		return err
	}
	if t.groups[offsets.Group] == nil {
		t.groups[offsets.Group] = connection.NewCoordinator(t.Dialer, t.Brokers, kafka.CoordinatorKeyTypeConsumer, offsets.Group)
	}
	topic := txnoffsetcommit.RequestTopic{Name: offsets.Topic}
	for partition, next := range offsets.Next {
		topic.Partitions = append(topic.Partitions,
			txnoffsetcommit.RequestPartition{Partition: int32(partition), CommittedOffset: next, CommittedLeaderEpoch: -1})
	}
	_, err := ask(ctx, t.groups[offsets.Group], &txnoffsetcommit.Request{
		TransactionalID: t.TransactionalID, ProducerID: e.producerID, ProducerEpoch: e.number,
		GroupID: offsets.Group, GenerationID: offsets.Generation, MemberID: offsets.MemberID, GroupInstanceID: offsets.InstanceID,
		Topics: []txnoffsetcommit.RequestTopic{topic},
	}, func(r *txnoffsetcommit.Response) (code int16) {
		for _, topic := range r.Topics {
			for _, partition := range topic.Partitions {
				code = cmp.Or(code, partition.ErrorCode)
			}
		}
		return code
	})
	return err
}

func (t *transactions) end(ctx context.Context, e *epoch, commit bool) error {
	_, err := ask(ctx, t.coordinator, &endtxn.Request{
		TransactionalID: t.TransactionalID, ProducerID: e.producerID, ProducerEpoch: e.number, Committed: commit,
	}, func(r *endtxn.Response) int16 { return r.ErrorCode })
	if err == nil {
		t.open = false
		clear(t.partitions)
	}
	return err
}

// close aborts what is open, which would otherwise hold readers back until it timed out.
func (t *transactions) close() {
	e := t.current.Load()
	e.end(errClosed)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open {
		ctx, cancel := context.WithTimeout(context.Background(), abortTimeout)
		defer cancel()
		_ = t.end(ctx, e, false) // The broker aborts it in the end.
	}
	t.coordinator.Disconnect()
	for _, group := range t.groups {
		group.Disconnect()
	}
}

// endsTransaction adds to the errors that end an epoch those that tell a member that its partitions have moved on.
func endsTransaction(err error) bool {
	return endsEpoch(err) || connection.IsAny(err, kafka.IllegalGeneration, kafka.UnknownMemberId, kafka.FencedInstanceID)
}

// retry calls attempt until it succeeds, its error is final, or ctx ends.
func (t *transactions) retry(ctx context.Context, what string, final func(error) bool, attempt func() error) error {
	pauses := connection.Backoff{Logger: t.Logger.With("transactional_id", t.TransactionalID)}
	for {
		err := attempt()
		if err == nil {
			return nil
		} else if final(err) || ctx.Err() != nil {
			return fmt.Errorf("%s: %w", what, err)
		}
		pauses.Wait(ctx, what+"; will try again", err)
	}
}

// ask sends a request, and sends it again while the coordinator is busy with the end of the transaction before.
func ask[Response protocol.Message](
	ctx context.Context, c *connection.Coordinator, request protocol.Message, code func(Response) int16,
) (Response, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for pause := markersPoll; ; pause += markersPoll {
		response, err := connection.Ask(ctx, c, request, code)
		if !errors.Is(err, kafka.ConcurrentTransactions) || !connection.Sleep(ctx, pause) {
			return response, err
		}
	}
}
