package registry

import (
	"crypto/sha256"
	"maps"
	"slices"
	"time"

	"github.com/treeline-nlp/treeline/schemas"
)

// maxChunks bounds what a damaged manifest can make a reader allocate. It allows a file of 512 GiB.
const maxChunks = 1 << 20

// manifest keeps the chunks of a file, some of which other uploads may hold.
//
// A chunk may be deleted once no manifest names it, and no later file can then come to depend on it: a manifest
// that names it is late, and its writer starts again. A chunk's key has its upload and not its hash, because a
// tombstone that was on its way would otherwise delete the copy that someone had just written again.
type manifest struct {
	// holders has the upload that holds each chunk.
	holders []string
	started time.Time
	// version is empty until the upload is published.
	version string
	late    bool
}

func runsOf(holders []string) (runs []*schemas.ChunkRun) {
	for i, upload := range holders {
		if i == 0 || upload != holders[i-1] {
			runs = append(runs, &schemas.ChunkRun{Upload: upload})
		}
		runs[len(runs)-1].Chunks++
	}
	return runs
}

// foldManifests follows the state's fold of a record. It does not change the state, which so stays that of
// a release which knows of no manifests.
func (r *Registry) foldManifests(record *schemas.RegistryRecord) {
	switch kind := record.GetKind().(type) {
	case *schemas.RegistryRecord_Manifest:
		r.addManifest(kind.Manifest, record.GetTime().AsTime())
	case *schemas.RegistryRecord_Publication:
		if m, sum := r.manifests[kind.Publication.GetUpload()], kind.Publication.GetSha256(); m != nil && len(sum) >= versionDigits {
			m.version = sum[:versionDigits]
		}
	case *schemas.RegistryRecord_Pruning:
		if upload := kind.Pruning.GetUpload(); kind.Pruning.GetVersion() == "" && !r.state.needs(upload) {
			delete(r.manifests, upload)
		}
	}
	maps.DeleteFunc(r.manifests, func(upload string, m *manifest) bool {
		v, published := r.state.Version(m.version)
		return published && (v.Pruned || v.GetUpload() != upload)
	})
}

func (r *Registry) addManifest(record *schemas.Manifest, at time.Time) {
	m := &manifest{started: at}
	for _, run := range record.GetRuns() {
		for range min(int(run.GetChunks()), maxChunks-len(m.holders)) {
			m.late = m.late || run.GetUpload() != record.GetUpload() && !r.isLent(run.GetUpload(), len(m.holders))
			m.holders = append(m.holders, run.GetUpload())
		}
	}
	r.manifests[record.GetUpload()] = m
}

func (m *manifest) names(upload string, index int) bool {
	return index >= 0 && index < len(m.holders) && m.holders[index] == upload
}

// isLent reports whether a chunk has been kept without a break, so that no tombstone for it can be on its way.
func (r *Registry) isLent(upload string, index int) bool {
	for _, m := range r.manifests {
		if !m.late && m.names(upload, index) {
			return true
		}
	}
	return false
}

func (r *Registry) isNamed(upload string, index int) bool {
	for _, m := range r.manifests {
		if m.names(upload, index) {
			return true
		}
	}
	return false
}

// reserved reports whether an upload's manifest came in time, and still stands.
func (r *Registry) reserved(upload string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	m := r.manifests[upload]
	return m != nil && !m.late
}

// plan returns, for each chunk of a file, an upload that holds it already, or else the file's own.
func (r *Registry) plan(own string, sums [][sha256.Size]byte) []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	// In one order, so that publishers agree on which copy to use if a race has left two, and the other can go.
	uploads, holders := slices.Sorted(maps.Keys(r.uploads)), make([]string, len(sums))
	for i, sum := range sums {
		holders[i] = own
		holds := func(id string) bool { return r.uploads[id].chunks[i].sha256 == sum && r.isLent(id, i) }
		if found := slices.IndexFunc(uploads, holds); found >= 0 {
			holders[i] = uploads[found]
		}
	}
	return holders
}
