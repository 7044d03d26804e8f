package input_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestFoldersAreReadInOrderWithoutHiddenFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	files := fstest.MapFS{}
	for name := range strings.FieldsSeq("in/b in/a/z in/.git/x in/.DS_Store in/b~ in/Thumbs.db in/__MACOSX/b out/c .named") {
		files[name] = &fstest.MapFile{}
	}
	check.NoError(t, os.CopyFS(".", files))
	for link, target := range map[string]string{"in/linked": "../out", "in/a/loop": ".."} {
		check.NoError(t, os.Symlink(target, link))
	}
	found, err := input.Files([]string{"in", "-", ".named"})
	var paths []string
	for _, file := range found {
		paths = append(paths, filepath.ToSlash(file.Path))
	}
	check.NoError(t, err)
	check.Strings(t, paths, "in/a/z", "in/b", "in/linked/c", "-", ".named")
}

func TestMissingAndEmptyPathsAreErrors(t *testing.T) {
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent")} {
		_, err := input.Files([]string{path})
		check.ErrorContains(t, err, path)
	}
}
