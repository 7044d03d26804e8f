package broker

import (
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"github.com/twmb/franz-go/pkg/kfake"
)

// neverClean is a cleaning interval, in milliseconds, of about thirty years.
const neverClean = "1000000000000"

// compactOffline compacts and expires the topics in dir, before the broker takes clients.
//
// kfake compacts a partition by deleting its files and then writing new ones, and a crash between the two would lose
// the partition. So its own cleaner is off, and this works beside a backup, which the next start restores.
func compactOffline(dir string) error {
	backup, partial := dir+".backup", dir+".partial"
	if _, err := os.Stat(backup); err == nil {
		if err := os.RemoveAll(dir); err != nil {
			return err
		}
		if err := os.Rename(backup, dir); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(partial); err != nil {
		return err
	}
	if linkTree(dir, partial) != nil {
		return os.RemoveAll(partial) // There is no data yet, or the file system has no hard links.
	}
	if err := os.Rename(partial, backup); err != nil {
		return err
	}
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.DataDir(dir), kfake.SyncWrites(), kfake.ListenFn(listenAndClose))
	if err != nil {
		return err
	}
	cluster.Compact()
	cluster.Close()
	// Half a backup must never be taken for a whole one.
	return errors.Join(os.Rename(backup, partial), os.RemoveAll(partial))
}

func listenAndClose(network, address string) (net.Listener, error) {
	listener, err := net.Listen(network, address)
	if err != nil {
		return nil, err
	}
	return listener, listener.Close()
}

// linkTree makes a copy of a directory that shares its files.
func linkTree(from, to string) error {
	return fs.WalkDir(os.DirFS(from), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			return os.Mkdir(filepath.Join(to, path), 0o700)
		}
		return os.Link(filepath.Join(from, path), filepath.Join(to, path))
	})
}
