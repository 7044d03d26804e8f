package mapped

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

func largeFile(t *testing.T) (path string, content []byte) {
	path, content = filepath.Join(t.TempDir(), "large"), make([]byte, leastSize+123)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	must(t, os.WriteFile(path, content, 0o600))
	return path, content
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func isMapped(t *testing.T, path string) bool {
	maps, err := os.ReadFile("/proc/self/maps")
	must(t, err)
	return strings.Contains(string(maps), path)
}

func readMapped(t *testing.T, path string) []byte {
	data, err := ReadFile(path)
	must(t, err)
	if !isMapped(t, path) {
		t.Skip("this file system gives no leases")
	}
	return data
}

func TestMappingLastsAsLongAsAnySliceOfIt(t *testing.T) {
	path, content := largeFile(t)
	tail := readMapped(t, path)[leastSize:]
	for range 3 {
		runtime.GC()
		time.Sleep(10 * time.Millisecond)
	}
	if !bytes.Equal(tail, content[leastSize:]) {
		t.Error("a slice that was held has changed")
	}
	for deadline := time.Now().Add(time.Minute); isMapped(t, path); runtime.GC() {
		if time.Now().After(deadline) {
			t.Fatal("the file is still mapped")
		}
	}
	// The allocator takes the pages back, and what it puts there must not reach the file.
	runtime.GC()
	reused := bytes.Repeat([]byte{1}, leastSize)
	if now, err := os.ReadFile(path); err != nil || !bytes.Equal(now, content) || bytes.Count(reused, []byte{1}) != leastSize {
		t.Errorf("the file or the heap is damaged: %v", err)
	}
}

func TestWhatWasReadOutlastsAnyChangeToTheFile(t *testing.T) {
	for name, change := range map[string]func(path string) error{
		"written over": func(path string) error { return os.WriteFile(path, []byte("short"), 0o600) },
		"truncated":    func(path string) error { return os.Truncate(path, 0) },
		"deleted":      os.Remove,
	} {
		t.Run(name, func(t *testing.T) {
			path, content := largeFile(t)
			data := readMapped(t, path)
			changed := make(chan error, 1)
			go func() { changed <- change(path) }()
			for done := false; !done; {
				if done = len(changed) > 0; !bytes.Equal(data, content) {
					t.Fatal("the bytes have changed")
				}
			}
			must(t, <-changed)
		})
	}
}

func TestFileThatIsOpenForWritingIsCopied(t *testing.T) {
	path, content := largeFile(t)
	writer, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	defer writer.Close()
	data, err := ReadFile(path)
	must(t, err)
	_, err = writer.WriteString("changed")
	if must(t, err); !bytes.Equal(data, content) {
		t.Error("the bytes have changed")
	}
}
