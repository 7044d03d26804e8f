// Package input finds and opens the files that a user names, and cuts a text of any form into lines, records or sentences.
package input

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/charset"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// File is something to read.
type File struct {
	Path string
	// InFolder is true if the user named a folder above it, not the file itself.
	InFolder bool
}

// Name returns what messages call the file.
func (f File) Name() string {
	if f.Path == Stdin {
		return "standard input"
	}
	return f.Path
}

// Read calls use with the file's text, as [charset.NewReader] gives it, and puts the file's name before any error.
func (f File) Read(stdin io.Reader, enc charset.Encoding, use func(io.Reader) error) error {
	return f.open(stdin, func(source io.Reader) error {
		text, err := charset.NewReader(source, enc)
		if err != nil {
			return err
		}
		return use(text)
	})
}

func (f File) open(stdin io.Reader, use func(io.Reader) error) error {
	source := stdin
	if f.Path != Stdin {
		file, err := os.Open(f.Path)
		if err != nil {
			return err
		}
		defer file.Close()
		source = file
	}
	if err := use(source); err != nil {
		return fmt.Errorf("%s: %w", f.Name(), err)
	}
	return nil
}

// CheckStdinOnce refuses inputs of which two are standard input, since the second would seem to be empty.
func CheckStdinOnce(paths []string) error {
	if first := slices.Index(paths, Stdin); first >= 0 && slices.Contains(paths[first+1:], Stdin) {
		return errors.New("standard input (-) is named twice, but can be read only once: put one of the two in a file")
	}
	return nil
}

// Files replaces each folder among paths by the files below it, in the order of their names.
// It leaves out hidden files, backups and what file managers leave behind.
func Files(paths []string) ([]File, error) {
	var files []File
	for _, path := range paths {
		if path == Stdin {
			files = append(files, File{Path: path})
			continue
		}
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			files = append(files, File{Path: path})
			continue
		}
		below, err := filesBelow(path, []os.FileInfo{info})
		if err != nil {
			return nil, err
		}
		if len(below) == 0 {
			return nil, fmt.Errorf("%s: the folder has no files", path)
		}
		files = append(files, below...)
	}
	return files, nil
}

// filesBelow follows links, as mounted volumes need, but not back into one of its ancestors.
func filesBelow(folder string, ancestors []os.FileInfo) ([]File, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var files []File
	for _, entry := range entries {
		if isIgnored(entry.Name()) {
			continue
		}
		path := filepath.Join(folder, entry.Name())
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if info.Mode().IsRegular() {
			files = append(files, File{Path: path, InFolder: true})
		}
		if info.IsDir() && !slices.ContainsFunc(ancestors, func(a os.FileInfo) bool { return os.SameFile(a, info) }) {
			below, err := filesBelow(path, append(slices.Clip(ancestors), info))
			if err != nil {
				return nil, err
			}
			files = append(files, below...)
		}
	}
	return files, nil
}

func isIgnored(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || strings.HasSuffix(name, "~") ||
		slices.Contains([]string{"__macosx", "thumbs.db", "desktop.ini"}, strings.ToLower(name))
}
