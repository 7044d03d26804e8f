package training

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Output is the place for a grammar file.
type Output string

// Check finds out now, and not after an hour of training, whether the grammar can be saved.
// It refuses to overwrite one of the inputs.
func (o Output) Check(inputs []string) error {
	if info, err := os.Stat(string(o)); err == nil {
		if info.IsDir() {
			return fmt.Errorf("%s is a folder: name the grammar file to write", o)
		}
		for _, path := range inputs {
			if other, err := os.Stat(path); err == nil && os.SameFile(info, other) {
				return fmt.Errorf("%s is one of the inputs: name another file for the grammar", o)
			}
		}
		if !info.Mode().IsRegular() {
			return nil
		}
	}
	draft, err := o.draft()
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

func (o Output) draft() (*os.File, error) {
	draft, err := os.CreateTemp(filepath.Dir(string(o)), "."+filepath.Base(string(o))+".*")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot write %s: %w", o, failure.Err)
	}
	return draft, err
}

// Save replaces the file in one step, so that a worker that follows it never reads half a grammar.
func (o Output) Save(grammar []byte) error {
	const mode = 0o644
	if info, err := os.Stat(string(o)); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(string(o), grammar, mode)
	}
	draft, err := o.draft()
	if err != nil {
		return err
	}
	_, err = draft.Write(grammar)
	if err = cmp.Or(err, draft.Chmod(mode), draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), string(o))
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
