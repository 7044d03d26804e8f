// Package hub finds a pretrained model: in a folder, or by name on the Hugging Face hub.
//
// It shares its cache and its environment variables with Python's huggingface_hub, so each finds what the other fetched.
package hub

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Model is a folder with a model's configuration, tokeniser and weights.
type Model struct {
	Dir string
	// Name is the name on the hub as it was given, or the last part of a folder's path.
	Name string
	// Revision is the commit on the hub. A folder has none.
	Revision string
}

// Options may all be left out.
type Options struct {
	// CheckConfig gets the folder once it has config.json, and CheckTokeniser once it has all but the weights.
	// An error from either is the end.
	CheckConfig, CheckTokeniser func(dir string) error
	// Progress gets a bar if it is a terminal. If it is not, Log gets a line now and then.
	Progress io.Writer
	Log      *slog.Logger
}

var (
	namePattern     = regexp.MustCompile(`^(\w[\w.-]*/)?\w[\w.-]*$`)
	revisionPattern = regexp.MustCompile(`^\w[\w.+-]*(/\w[\w.+-]*)*$`)
	commitPattern   = regexp.MustCompile(`^[0-9a-f]{40}$`)
)

// Resolve uses a folder as it is. Anything else is NAME or NAME@REVISION, whose files are downloaded unless
// the cache has them. Where the hub does not answer for a name, the revision in the cache is used.
func Resolve(ctx context.Context, nameOrDir string, opts Options) (Model, error) {
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	model, err := resolve(ctx, nameOrDir, opts)
	if err != nil {
		return Model{}, fmt.Errorf("pretrained model %s: %w", nameOrDir, cmp.Or(ctx.Err(), err))
	}
	return model, nil
}

func resolve(ctx context.Context, nameOrDir string, opts Options) (Model, error) {
	info, statErr := os.Stat(nameOrDir)
	if statErr == nil {
		if !info.IsDir() {
			return Model{}, errors.New("this is a file: give the folder that holds config.json")
		}
		dir, err := filepath.Abs(nameOrDir)
		if err != nil {
			return Model{}, err
		}
		return Model{Dir: dir, Name: filepath.Base(dir)}, gather(dir, nil, opts)
	}
	name, revision, pinned := strings.Cut(nameOrDir, "@")
	if !namePattern.MatchString(name) || strings.Contains(name, "--") || strings.Contains(name, "..") {
		return Model{}, fmt.Errorf("this is no name such as FacebookAI/roberta-base, and no folder: %w", errors.Unwrap(statErr))
	}
	if !pinned {
		revision = "main"
	}
	if !revisionPattern.MatchString(revision) {
		return Model{}, fmt.Errorf("the revision %q is no branch, tag or commit", revision)
	}
	env, err := readEnvironment()
	if err != nil {
		return Model{}, err
	}
	r := &repository{name: name, cache: cacheFor(env.cache, name), client: newClient(env), opts: opts}
	defer r.client.transport.CloseIdleConnections()
	if env.offline {
		return r.fromCache(revision, errors.New("HF_HUB_OFFLINE is set"))
	}
	return r.fromHub(ctx, revision)
}

// repository is one model on the hub.
type repository struct {
	name   string
	cache  cache
	client *client
	opts   Options
}

func (r *repository) fromHub(ctx context.Context, revision string) (Model, error) {
	tries := maxTries
	if r.cache.commitOf(revision) != "" {
		tries = 1
	}
	config, err := r.client.describe(ctx, r.name, revision, configFile, tries)
	if errors.Is(err, errAbsent) {
		err = errors.New("there is no such folder, and the hub has no such model with a config.json")
	}
	if err != nil {
		model, err2 := r.fromCache(revision, err)
		if err2 == nil {
			r.opts.Log.Warn("using the cached model", "model", r.name, "revision", model.Revision, "because", err)
		}
		return model, cmp.Or(ctx.Err(), err2)
	}
	// Asking by commit from here on keeps the files of one revision together, even if the branch moves.
	model := Model{Dir: r.cache.snapshot(config.commit), Name: r.name, Revision: config.commit}
	if err := gather(model.Dir, func(file string) error { return r.fetch(ctx, config.commit, file) }, r.opts); err != nil {
		return Model{}, err
	}
	// Until now the ref has named the last revision that is whole.
	return model, r.cache.setCommit(revision, config.commit)
}

// fromCache is given the reason why the hub is of no help.
func (r *repository) fromCache(revision string, reason error) (Model, error) {
	commit := r.cache.commitOf(revision)
	if commit == "" {
		return Model{}, fmt.Errorf("%w; it is not in the cache at %s", reason, r.cache.root)
	}
	model := Model{Dir: r.cache.snapshot(commit), Name: r.name, Revision: commit}
	if err := gather(model.Dir, nil, r.opts); err != nil {
		return Model{}, fmt.Errorf("%w; the copy in the cache at %s will not do: %w", reason, r.cache.root, err)
	}
	return model, nil
}

// fetch puts the file in its snapshot, if the hub has it.
func (r *repository) fetch(ctx context.Context, commit, file string) error {
	if exists(r.cache.absence(commit, file)) {
		return nil
	}
	remote, err := r.client.describe(ctx, r.name, commit, file, maxTries)
	if errors.Is(err, errAbsent) {
		if remote.commit == commit {
			r.cache.noteAbsence(commit, file)
		}
		return nil
	}
	if err != nil {
		return err
	}
	unlock, err := r.cache.lock(ctx, remote.checksum, func() { r.opts.Log.Info("waiting for another download", "file", file) })
	if err != nil {
		return err
	}
	defer unlock()
	if blob := r.cache.blob(remote.checksum); !exists(blob) {
		if err := r.client.download(ctx, remote, blob, newProgress(r.opts, file, remote.size)); err != nil {
			return err
		}
	}
	return r.cache.link(commit, file, remote.checksum)
}
