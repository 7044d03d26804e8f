package training

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit/charset"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// Output is the place for a grammar file.
type Output string

// Check finds out now, and not after an hour of training, whether the grammar can be saved.
// It refuses to overwrite an input, or any treebank: `-o *.mrg` would lose the first.
func (o Output) Check(inputs []string) error {
	if o == "" || o == input.Stdin {
		return fmt.Errorf("the output is %q: name the grammar file to write", o)
	}
	switch info, err := os.Stat(string(o)); {
	case err != nil: // The temporary file shows whether that matters.
	case info.IsDir():
		return fmt.Errorf("%s is a folder: name the grammar file to write", o)
	case !info.Mode().IsRegular():
		return nil
	case isAmong(info, inputs):
		return fmt.Errorf("%s is one of the inputs: name another file for the grammar", o)
	case o.holdsTrees():
		return fmt.Errorf("%s holds trees, which the grammar would overwrite: name another file for it", o)
	}
	temp, err := o.createTemp()
	if err != nil {
		return err
	}
	return errors.Join(temp.Close(), os.Remove(temp.Name()))
}

func isAmong(info os.FileInfo, paths []string) bool {
	files, _ := input.Files(paths) // Reading them reports this error.
	return slices.ContainsFunc(files, func(file input.File) bool {
		other, err := os.Stat(file.Path)
		return err == nil && os.SameFile(info, other)
	})
}

func (o Output) holdsTrees() bool {
	return input.File{Path: string(o)}.Read(nil, charset.Encoding{}, func(text io.Reader) error {
		_, err := tree.NewReader(text).Read()
		return err
	}) == nil
}

// target is the file that a link leads to, so that saving replaces the file and not the link.
func (o Output) target() string {
	if path, err := filepath.EvalSymlinks(string(o)); err == nil {
		return path
	}
	return string(o)
}

func (o Output) createTemp() (*os.File, error) {
	target := o.target()
	temp, err := os.CreateTemp(filepath.Dir(target), "."+filepath.Base(target)+".*")
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot write %s: %w", o, failure.Err)
	}
	return temp, err
}

// Save replaces the file in one step, so that a worker that follows it never reads half a grammar.
func (o Output) Save(grammar []byte) error {
	const mode = 0o644
	if info, err := os.Stat(string(o)); err == nil && !info.Mode().IsRegular() {
		return os.WriteFile(string(o), grammar, mode)
	}
	temp, err := o.createTemp()
	if err != nil {
		return err
	}
	_, err = temp.Write(grammar)
	if err = cmp.Or(err, temp.Chmod(mode), temp.Sync(), temp.Close()); err == nil {
		err = os.Rename(temp.Name(), o.target())
	}
	if err != nil {
		return errors.Join(err, os.Remove(temp.Name()))
	}
	return nil
}
