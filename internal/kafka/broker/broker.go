// Package broker runs a Kafka broker inside the process, for trying Treeline out. It is not for production:
// it has one node, no replicas and no access control.
package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/twmb/franz-go/pkg/kfake"
)

// Broker is a running broker.
type Broker struct {
	cluster *kfake.Cluster
	lock    *flock.Flock
}

// Start listens on the address. What the broker acknowledges is in dataDir by then, and survives a crash.
func Start(address, dataDir string, logger *slog.Logger) (*Broker, error) {
	if err := os.MkdirAll(dataDir, 0o700); err != nil {
		return nil, fmt.Errorf("cannot make the data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dataDir, "lock"))
	if locked, err := lock.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock the data directory: %w", err)
	} else if !locked {
		return nil, fmt.Errorf("another broker is using %s: stop it, or choose another --data-dir", dataDir)
	}
	logs := filepath.Join(dataDir, "kafka")
	if err := compactOffline(logs); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open the broker's data in %s: %w", dataDir, err), lock.Unlock())
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot start the broker; choose another --kafka-listen: %w", err), lock.Unlock())
	}
	cluster, err := kfake.NewCluster(
		kfake.NumBrokers(1),
		kfake.ListenFn(func(_, _ string) (net.Listener, error) { return advertisedListener{listener}, nil }),
		kfake.DataDir(logs), kfake.SyncWrites(),
		kfake.BrokerConfigs(map[string]string{"log.cleaner.backoff.ms": neverClean}),
		kfake.GroupMinSessionTimeout(time.Second),
		kfake.WithLogger(errorLog{logger}),
	)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot open the broker's data in %s: %w", dataDir, err), lock.Unlock())
	}
	return &Broker{cluster, lock}, nil
}

// Address returns the host:port for clients.
func (b *Broker) Address() string { return b.cluster.ListenAddrs()[0] }

// Close stops the broker and frees its data directory.
func (b *Broker) Close() error {
	b.cluster.Close()
	return b.lock.Unlock()
}

// advertisedListener gives a listener on all interfaces an address that clients can dial, since the broker advertises it.
type advertisedListener struct{ net.Listener }

func (l advertisedListener) Addr() net.Addr {
	if address, ok := l.Listener.Addr().(*net.TCPAddr); ok && address.IP.IsUnspecified() {
		return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: address.Port}
	}
	return l.Listener.Addr()
}

// errorLog passes on the broker's errors, such as a full disk, and drops its other messages.
type errorLog struct{ logger *slog.Logger }

func (l errorLog) Logf(level kfake.LogLevel, format string, args ...any) {
	if level == kfake.LogLevelError {
		l.logger.Error("embedded broker: " + fmt.Sprintf(format, args...))
	}
}
