package input_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/treeline-nlp/treeline/internal/files/input"
)

func TestFoldersAreReadInOrderWithoutHiddenFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	files := fstest.MapFS{}
	for name := range strings.FieldsSeq("in/b in/a/z in/.git/x in/.DS_Store in/b~ in/Thumbs.db in/__MACOSX/b out/c .named") {
		files[name] = &fstest.MapFile{}
	}
	if err := os.CopyFS(".", files); err != nil {
		t.Fatal(err)
	}
	for link, target := range map[string]string{"in/linked": "../out", "in/a/loop": ".."} {
		if err := os.Symlink(target, link); err != nil {
			t.Fatal(err)
		}
	}
	found, err := input.Files([]string{"in", "-", ".named"})
	var paths []string
	for _, file := range found {
		paths = append(paths, filepath.ToSlash(file.Path))
	}
	if want := []string{"in/a/z", "in/b", "in/linked/c", "-", ".named"}; err != nil || !slices.Equal(paths, want) {
		t.Errorf("got %q, %v", paths, err)
	}
}

func TestMissingAndEmptyPathsAreErrors(t *testing.T) {
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent")} {
		if _, err := input.Files([]string{path}); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
