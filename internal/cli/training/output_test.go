package training

import (
	"cmp"
	"os"
	"testing"
)

func TestSavingThroughALinkKeepsTheLink(t *testing.T) {
	t.Chdir(t.TempDir())
	const link Output = "current"
	err := cmp.Or(Output("file").Save([]byte("old")), os.Symlink("file", string(link)), link.Check(nil), link.Save([]byte("new")))
	if err != nil {
		t.Fatal(err)
	}
	if saved, err := os.ReadFile("file"); err != nil || string(saved) != "new" {
		t.Errorf("the file holds %q, %v", saved, err)
	}
}
