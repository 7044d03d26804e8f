package rig

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// askTimeout bounds one question, which its caller asks again.
const askTimeout = 10 * time.Second

// Admin asks brokers about their state, through a client that shares no code with Treeline's.
type Admin struct {
	*kadm.Client
	// Raw sends any request.
	Raw *kgo.Client
}

// NewAdmin does not connect yet. The caller must call Close.
func NewAdmin(brokers []string) (*Admin, error) {
	client, err := kgo.NewClient(kgo.SeedBrokers(brokers...), kgo.MetadataMinAge(100*time.Millisecond), kgo.DisableClientMetrics(),
		kgo.RetryBackoffFn(func(int) time.Duration { return 100 * time.Millisecond }))
	if err != nil {
		return nil, err
	}
	return &Admin{kadm.NewClient(client), client}, nil
}

// Count returns how many records a topic holds, with those of aborted transactions, and their markers. If it cannot be read, that is 0.
func (a *Admin) Count(topic string) int {
	count, _ := a.count(topic)
	return count
}

func (a *Admin) count(topic string) (count int, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), askTimeout)
	defer cancel()
	ends, err := a.ListEndOffsets(ctx, topic)
	if err := errors.Join(err, ends.Error()); err != nil {
		return 0, err
	}
	ends.Each(func(end kadm.ListedOffset) { count += int(end.Offset) })
	return count, nil
}

// LagOf returns how many of those a group has not committed. If it cannot be read, that is the largest int.
func (a *Admin) LagOf(group, topic string) int {
	ctx, cancel := context.WithTimeout(context.Background(), askTimeout)
	defer cancel()
	commits, err := a.FetchOffsets(ctx, group)
	if errors.Is(err, kerr.GroupIDNotFound) {
		err = nil
	}
	lag, countErr := a.count(topic)
	if errors.Join(err, commits.Error(), countErr) != nil {
		return math.MaxInt
	}
	for _, commit := range commits[topic] {
		lag -= int(max(commit.At, 0))
	}
	return lag
}

// Bytes returns the size of a topic's first partition, at its largest replica. If it cannot be read, that is the largest int.
func (a *Admin) Bytes(topic string) (bytes int) {
	ctx, cancel := context.WithTimeout(context.Background(), askTimeout)
	defer cancel()
	brokers, err := a.DescribeAllLogDirs(ctx, kadm.TopicsSet{topic: {0: {}}})
	if err != nil {
		return math.MaxInt
	}
	for _, dirs := range brokers {
		bytes = max(bytes, int(dirs.Size()))
	}
	return bytes
}

// Members returns the number of members of a group, or -1 while that is not settled.
func (a *Admin) Members(group string) int {
	described := a.describe(group)
	if described.State != "Stable" && described.State != "Empty" {
		return -1
	}
	return len(described.Members)
}

// Owners returns the id of the member that holds each partition, in a group that reads one topic.
func (a *Admin) Owners(group string) map[int]string {
	owners := map[int]string{}
	for _, member := range a.describe(group).Members {
		if assignment, ok := member.Assigned.AsConsumer(); ok {
			for _, topic := range assignment.Topics {
				for _, partition := range topic.Partitions {
					owners[int(partition)] = member.MemberID
				}
			}
		}
	}
	return owners
}

// describe returns the zero value if the group cannot be read.
func (a *Admin) describe(group string) kadm.DescribedGroup {
	ctx, cancel := context.WithTimeout(context.Background(), askTimeout)
	defer cancel()
	groups, _ := a.DescribeGroups(ctx, group)
	return groups[group]
}
