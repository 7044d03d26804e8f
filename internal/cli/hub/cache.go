package hub

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// A cache may be shared between users, so the umask alone limits who may use it.
const (
	dirMode  = 0o777
	fileMode = 0o666
)

// cache is one model's part of the cache, which huggingface_hub lays out so:
//
//	models--OWNER--NAME/blobs/CHECKSUM            a file's content; CHECKSUM.incomplete while it comes
//	models--OWNER--NAME/snapshots/COMMIT/FILE     a link to the blob
//	models--OWNER--NAME/refs/REVISION             the commit
//	models--OWNER--NAME/.no_exist/COMMIT/FILE     empty: the commit has no such file
//	.locks/models--OWNER--NAME/CHECKSUM.lock      held by whoever writes the blob
type cache struct{ root, model string }

func cacheFor(root, name string) cache {
	return cache{root, "models--" + strings.ReplaceAll(name, "/", "--")}
}

func (c cache) blob(checksum string) string { return filepath.Join(c.root, c.model, "blobs", checksum) }

func (c cache) snapshot(commit string) string {
	return filepath.Join(c.root, c.model, "snapshots", commit)
}

func (c cache) ref(revision string) string { return filepath.Join(c.root, c.model, "refs", revision) }

func (c cache) absence(commit, file string) string {
	return filepath.Join(c.root, c.model, ".no_exist", commit, file)
}

// commitOf returns nothing for a revision that has no snapshot.
func (c cache) commitOf(revision string) string {
	commit := revision
	if data, err := os.ReadFile(c.ref(revision)); err == nil {
		commit = strings.TrimSpace(string(data))
	}
	if _, err := os.Stat(c.snapshot(commit)); err != nil || !commitPattern.MatchString(commit) {
		return ""
	}
	return commit
}

// setCommit writes nothing if nothing changed, so a full cache may be read-only.
func (c cache) setCommit(revision, commit string) error {
	if c.commitOf(revision) == commit {
		return nil
	}
	return writeFile(c.ref(revision), commit)
}

func (c cache) noteAbsence(commit, file string) {
	_ = writeFile(c.absence(commit, file), "") // The note only saves a request.
}

// writeFile lets no reader see half a file.
func writeFile(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), dirMode); err != nil {
		return err
	}
	temporary := path + "." + rand.Text() + ".tmp"
	defer os.Remove(temporary)
	if err := os.WriteFile(temporary, []byte(text), fileMode); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

// lock gives the sole right to write a blob. It calls waiting if another process has that.
func (c cache) lock(ctx context.Context, checksum string, waiting func()) (unlock func(), err error) {
	path := filepath.Join(c.root, ".locks", c.model, checksum+".lock")
	for _, file := range []string{path, c.blob(checksum)} {
		if err := os.MkdirAll(filepath.Dir(file), dirMode); err != nil {
			return nil, fmt.Errorf("the cache cannot be written, and HF_HOME can move it: %w", err)
		}
	}
	lock := flock.New(path, flock.SetPermissions(fileMode))
	held, err := lock.TryLock()
	if err == nil && !held {
		waiting()
		_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	return func() { _ = lock.Close() }, err
}

// link puts a blob in a snapshot. The caller holds its lock.
func (c cache) link(commit, file, checksum string) error {
	path := filepath.Join(c.snapshot(commit), file)
	if exists(path) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), dirMode); err != nil {
		return err
	}
	_ = os.Remove(path) // It may be a link to a blob that is gone.
	if os.Symlink(filepath.Join("..", "..", "blobs", checksum), path) == nil {
		return nil
	}
	// Where there are no links, as on Windows without the privilege, snapshots hold the files themselves.
	return os.Rename(c.blob(checksum), path)
}
