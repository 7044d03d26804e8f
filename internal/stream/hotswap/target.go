package hotswap

import (
	"os"
	"slices"
)

// target is what the host ought to run, as far as can be told without reading any file.
type target struct {
	// version is the registry's active one. activation tells one activation of it from the next.
	version, activation string
	// files has the followed files, with nil for one that is not named or not there.
	files []os.FileInfo
}

// pollTarget uses stat, where a watch would have to trace every link on the way to a file. Kubernetes replaces a link two
// levels up, and network file systems send no events at all.
func (f *Follower) pollTarget() target {
	var t target
	if f.registry != nil {
		state := f.registry.State()
		t.version, t.activation = state.Active(), state.Latest().ID
	}
	for _, path := range []string{f.settings.Grammar, f.settings.Plugin, f.settings.digestFile()} {
		info, _ := os.Stat(path)
		t.files = append(t.files, info)
	}
	return t
}

func (t target) equal(other target) bool {
	return t.activation == other.activation && t.sameFiles(other)
}

func (t target) sameFiles(other target) bool { return slices.EqualFunc(t.files, other.files, sameFile) }

func (t target) sameProgram(other target) bool {
	return slices.EqualFunc(t.files[1:], other.files[1:], sameFile)
}

func sameFile(a, b os.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() && a.ModTime().Equal(b.ModTime())
}
