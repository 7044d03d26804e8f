// Package apache runs Apache Kafka on loopback, from a folder of its jars. It needs Java 17 or later.
package apache

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// pollPause spares the processor, which the nodes need.
const pollPause = 80 * time.Millisecond

// Config describes a cluster. The zero value is one node that speaks plain text.
type Config struct {
	// Brokers is their number. A single one is its own controller, and more get a node for that.
	Brokers int
	// Protocols gives each broker a further listener for each of SSL, SASL_PLAINTEXT and SASL_SSL that it names.
	Protocols []string
	// CertificateFile and KeyFile are in PEM. The brokers show that certificate, and the SSL listener demands it of clients.
	CertificateFile, KeyFile string
	// Passwords has the users of SCRAM-SHA-256 and SCRAM-SHA-512.
	Passwords map[string]string
	// Authorize turns ACLs on. They do not bind the plain listener.
	Authorize bool
	// Properties go to every node, in place of the rig's own.
	Properties map[string]string
}

// Cluster is a running cluster. Its brokers are numbered from 0.
type Cluster struct {
	// Brokers has the addresses of the plain listeners.
	Brokers []string
	// Admin asks through them.
	Admin *rig.Admin

	jars, dir string
	// archiveFlag has Java read the archive of classes, or write it.
	archiveFlag string
	// nodes has the brokers, and then the controller if that is a node of its own.
	nodes []*node
}

// Start returns once every broker serves. The caller must call Close. The nodes die with this process.
func Start(ctx context.Context, cfg Config) (*Cluster, error) {
	jars, err := findJars()
	if err != nil {
		return nil, err
	}
	archive, err := archiveClasses(ctx, jars)
	if err != nil {
		return nil, err
	}
	c := &Cluster{jars: jars, archiveFlag: "-XX:SharedArchiveFile=" + archive}
	if err := c.start(ctx, cfg); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// StartForTest is Start for a test, which it skips if the variable is not set. The cluster stops when the test ends.
func StartForTest(t testing.TB, cfg Config) *Cluster {
	t.Helper()
	if os.Getenv(Variable) == "" {
		t.Skip("`make test-kafka` runs this")
	}
	c, err := Start(t.Context(), cfg)
	check.NoError(t, err)
	t.Cleanup(c.Close)
	return c
}

func (c *Cluster) start(ctx context.Context, cfg Config) (err error) {
	cfg.Brokers = max(cfg.Brokers, 1)
	if c.dir, err = os.MkdirTemp("", "treeline-apache-"); err != nil {
		return err
	}
	if err := c.layOut(cfg); err != nil {
		return err
	}
	c.Brokers = c.Addresses(plain)
	if c.Admin, err = rig.NewAdmin(c.Brokers); err != nil {
		return err
	}
	failures := make([]error, len(c.nodes))
	var starting sync.WaitGroup
	for i, n := range c.nodes {
		starting.Go(func() {
			if failures[i] = c.format(n, cfg); failures[i] == nil {
				failures[i] = c.Launch(i)
			}
		})
	}
	starting.Wait()
	if err := errors.Join(failures...); err != nil {
		return err
	}
	return c.AwaitInSync(ctx)
}

// Close kills the nodes and deletes their files.
func (c *Cluster) Close() {
	if c.Admin != nil {
		c.Admin.Close()
	}
	for _, n := range c.nodes {
		n.close()
	}
	os.RemoveAll(c.dir)
}

// Connect creates Treeline's topics. The caller must call Close, which leaves the cluster running.
func (c *Cluster) Connect(ctx context.Context, partitions int) (*rig.Kafka, error) {
	kafka, err := rig.Connect(ctx, c.Brokers, partitions)
	if err != nil {
		return nil, err
	}
	if err := c.AwaitInSync(ctx); err != nil {
		kafka.Close()
		return nil, err
	}
	return kafka, nil
}

// Addresses returns the brokers' listeners for a protocol.
func (c *Cluster) Addresses(protocol string) (addresses []string) {
	for _, n := range c.nodes {
		if p := n.ports[protocol]; p != nil {
			addresses = append(addresses, p.address())
		}
	}
	return addresses
}

// Process returns the process that a broker runs in, or last ran in.
func (c *Cluster) Process(broker int) *rig.Process { return c.nodes[broker].process }

// Kill is kill -9 of a broker.
func (c *Cluster) Kill(broker int) { c.Process(broker).Kill() }

// Stop shuts a broker down in good order: it hands over what it leads, and then exits.
func (c *Cluster) Stop(broker int) error { return terminate(c.Process(broker)) }

// Launch starts a broker that is down, at its old addresses. AwaitInSync waits for it.
func (c *Cluster) Launch(broker int) (err error) {
	n := c.nodes[broker]
	process, err := rig.Start(c.Tool("kafka.Kafka", n.settings))
	if err == nil {
		n.process = process
	}
	return err
}

// AwaitInSync waits until each broker says that all are up, and that every replica is in sync.
func (c *Cluster) AwaitInSync(ctx context.Context) error {
	ended := func(n *node) bool { return !n.process.Running() }
	for broker := range c.Brokers {
		err := rig.Await(ctx, fmt.Sprintf("broker %d is in sync", broker), func() bool {
			time.Sleep(pollPause)
			return slices.ContainsFunc(c.nodes, ended) || c.seesAllInSync(ctx, broker)
		})
		if i := slices.IndexFunc(c.nodes, ended); i >= 0 {
			return c.Process(i).Explain(fmt.Errorf("node %d has ended", i))
		} else if err != nil {
			return c.Process(broker).Explain(err)
		}
	}
	return nil
}

// Metadata returns one broker's view of the brokers that are up, and of all topics.
func (c *Cluster) Metadata(ctx context.Context, broker int) (*kmsg.MetadataResponse, error) {
	return kmsg.NewPtrMetadataRequest().RequestWith(ctx, c.Admin.Raw.SeedBrokers()[broker])
}

func (c *Cluster) seesAllInSync(ctx context.Context, broker int) bool {
	metadata, err := c.Metadata(ctx, broker)
	if err != nil || len(metadata.Brokers) < len(c.Brokers) {
		return false
	}
	for _, topic := range metadata.Topics {
		for _, partition := range topic.Partitions {
			if partition.Leader < 0 || len(partition.ISR) < len(partition.Replicas) {
				return false
			}
		}
	}
	return true
}
