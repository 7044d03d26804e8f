package consumer_test

import (
	"context"
	"fmt"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/producer"
)

// startGreetings returns a broker in memory, which stands in for yours. Its topic "greetings" has two records.
func startGreetings() *kfake.Cluster {
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "greetings"))
	if err != nil {
		panic(err)
	}
	p := producer.New(producer.Config{Brokers: broker.ListenAddrs()})
	defer p.Close()
	for _, text := range []string{"hello", "goodbye"} {
		if err := p.Write(context.Background(), producer.Record{Topic: "greetings", Value: []byte(text)}); err != nil {
			panic(err)
		}
	}
	return broker
}

func ExampleGroup() {
	broker := startGreetings()
	defer broker.Close()

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	group := consumer.NewGroup(consumer.GroupConfig{
		Config: consumer.Config{Brokers: broker.ListenAddrs(), Topic: "greetings"}, Group: "greeters",
	})
	err := group.Run(ctx, func(_ context.Context, record consumer.Record, done func()) {
		fmt.Println(string(record.Value))
		done() // Only now may the record's offset be committed.
		if string(record.Value) == "goodbye" {
			stop()
		}
	})
	fmt.Println(err)
	// Output:
	// hello
	// goodbye
	// <nil>
}

func ExampleReplay() {
	broker := startGreetings()
	defer broker.Close()

	topic := consumer.Config{Brokers: broker.ListenAddrs(), Topic: "greetings"}
	err := consumer.Replay(context.Background(), topic, func(record consumer.Record) error {
		fmt.Println(record.Offset, string(record.Value))
		return nil
	})
	fmt.Println(err)
	// Output:
	// 0 hello
	// 1 goodbye
	// <nil>
}
