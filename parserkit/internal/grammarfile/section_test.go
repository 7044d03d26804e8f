package grammarfile

import (
	"bytes"
	"testing"
)

var threeSections = pack([]section{{kind: "a", name: "first", data: make([]byte, 70)}, {kind: "b", data: []byte("wanted")}, {kind: "c"}})

func TestOneSectionIsReadAlone(t *testing.T) {
	for _, c := range []struct {
		file       []byte
		kind, want string
	}{{threeSections, "b", "wanted"}, {threeSections, "d", ""}, {[]byte("some other model"), "b", ""}, {nil, "b", ""}} {
		if got, err := ReadSection(bytes.NewReader(c.file), int64(len(c.file)), c.kind); err != nil || string(got) != c.want {
			t.Errorf("%s of %.20q is %q, %v", c.kind, c.file, got, err)
		}
	}
}

func FuzzReadSection(f *testing.F) {
	f.Add(threeSections)
	f.Fuzz(func(t *testing.T, file []byte) {
		if got, _ := ReadSection(bytes.NewReader(file), int64(len(file)), "b"); !bytes.Contains(file, got) {
			t.Errorf("%q is no part of the file", got)
		}
	})
}
