package training

import (
	"cmp"
	"os"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestSavingThroughALinkKeepsTheLink(t *testing.T) {
	t.Chdir(t.TempDir())
	const link Output = "current"
	err := cmp.Or(Output("file").Save([]byte("old")), os.Symlink("file", string(link)), link.Check(nil), link.Save([]byte("new")))
	check.NoError(t, err)
	if saved, err := os.ReadFile("file"); err != nil || string(saved) != "new" {
		t.Errorf("the file holds %q, %v", saved, err)
	}
}
