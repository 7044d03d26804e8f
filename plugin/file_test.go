package plugin_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/plugin"
)

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func TestFileKeepsItsBytesWhateverItShares(t *testing.T) {
	const piece = 128 << 10
	sources := [][]byte{noise(0, 8*piece), noise(1, 8*piece)}
	rapid.Check(t, func(t *rapid.T) {
		var previous *plugin.File
		for range 3 {
			content := bytes.Clone(sources[rapid.IntRange(0, 1).Draw(t, "source")])
			content[rapid.IntRange(0, 7).Draw(t, "changed")*piece]++
			content = content[:max(rapid.IntRange(0, 8).Draw(t, "pieces")*piece-rapid.IntRange(0, 1).Draw(t, "short"), 0)]
			file, err := plugin.NewFile(bytes.NewReader(content), previous)
			if err != nil {
				t.Fatal(err)
			}
			previous.Close()
			previous = file
			got := make([]byte, len(content)+1)
			if n, err := file.ReadAt(got, 0); !errors.Is(err, io.EOF) || !bytes.Equal(got[:n], content) {
				t.Fatalf("read %d bytes of %d, %v", n, len(content), err)
			}
		}
		previous.Close()
	})
}

func TestSourceThatFailsGivesNoFile(t *testing.T) {
	for _, cause := range []error{io.ErrUnexpectedEOF, fmt.Errorf("the broker: %w", io.EOF)} {
		_, err := plugin.NewFile(io.MultiReader(bytes.NewReader([]byte("half")), iotest.ErrReader(cause)), nil)
		check.ErrorContains(t, err, cause.Error())
	}
}
