package producer_test

import (
	"context"
	"fmt"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/treeline-nlp/treeline/producer"
)

func Example() {
	// A broker in memory stands in for yours.
	broker, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, "greetings"))
	if err != nil {
		panic(err)
	}
	defer broker.Close()

	p := producer.New(producer.Config{Brokers: broker.ListenAddrs()})
	defer p.Close()
	ctx := context.Background()

	// Send returns at once, and Write waits. Either way, a partition gets its records in the order of the calls.
	first := make(chan error, 1)
	p.Send(ctx, producer.Record{Topic: "greetings", Value: []byte("hello")}, func(err error) { first <- err })
	second := p.Write(ctx, producer.Record{Topic: "greetings", Value: []byte("goodbye")})
	fmt.Println(<-first, second)
	// Output: <nil> <nil>
}
