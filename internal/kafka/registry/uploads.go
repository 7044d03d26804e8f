package registry

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/schemas"
)

// DefaultKeep is the number of grammar files that pruning leaves, unless it is told another.
const DefaultKeep = 5

// abandonedAfter is the age at which chunks with no publication are taken for those of a publisher that died.
const abandonedAfter = 24 * time.Hour

// upload is the chunks that one publisher wrote for one file, and that the topic still has.
type upload struct {
	chunks map[int]storedChunk
	// shared chunks stay while a manifest names them. The others stay and go with their version.
	shared    bool
	started   time.Time
	published bool
}

// storedChunk is where a chunk is. Only a shared one that is not damaged has its SHA-256.
type storedChunk struct {
	upload, key string
	offset      int64
	size        int
	sha256      [sha256.Size]byte
}

func chunkKey(c *schemas.Chunk) string {
	return fmt.Sprintf("chunk/%s/%d", c.GetUpload(), c.GetIndex())
}

func chunkOf(record *schemas.RegistryRecord) *schemas.Chunk {
	return cmp.Or(record.GetChunk(), record.GetSharedChunk())
}

func (r *Registry) noteChunk(raw consumer.Record, record *schemas.RegistryRecord) {
	chunk := chunkOf(record)
	u := r.uploads[chunk.GetUpload()]
	if u == nil {
		u = &upload{chunks: map[int]storedChunk{}, shared: record.GetSharedChunk() != nil, started: record.GetTime().AsTime()}
		r.uploads[chunk.GetUpload()] = u
	}
	if _, repeated := u.chunks[int(chunk.GetIndex())]; repeated {
		return
	}
	stored := storedChunk{upload: chunk.GetUpload(), key: string(raw.Key), offset: raw.Offset, size: len(raw.Value)}
	// No file borrows a damaged chunk, so publishing it again mends it.
	if u.shared && crc32.Checksum(chunk.GetData(), castagnoli) == chunk.GetChecksum() {
		copy(stored.sha256[:], chunk.GetSha256())
	}
	u.chunks[int(chunk.GetIndex())] = stored
}

func (r *Registry) forgetChunk(key string) {
	id, _, _ := strings.Cut(strings.TrimPrefix(key, "chunk/"), "/")
	if u := r.uploads[id]; u != nil {
		for i, chunk := range u.chunks {
			if chunk.key == key {
				r.deletedBytes += chunk.size
				delete(u.chunks, i)
			}
		}
		if len(u.chunks) == 0 {
			delete(r.uploads, id)
		}
	}
}

// Prune deletes the files of all but the newest versions, and keeps their history. It never deletes the active one,
// its predecessor, or one that the sidecar starts from, nor a chunk that a file which stays has borrowed.
// It also finishes any pruning that was cut short.
func (r *Registry) Prune(ctx context.Context, by Author, keep int) error {
	state, prunings := r.State(), r.abandoned()
	stored := slices.DeleteFunc(slices.Clone(state.Versions), func(v Version) bool { return v.Pruned })
	for _, v := range stored[:max(len(stored)-keep, 0)] {
		if !state.protected(v.ID) {
			prunings = append(prunings, &schemas.Pruning{Version: v.ID, Upload: v.GetUpload()})
		}
	}
	// Someone may be activating one, or borrowing from it. The log says who came first, and only then are chunks deleted.
	for _, pruning := range prunings {
		if err := r.giveUp(ctx, by, pruning); err != nil {
			return err
		}
	}
	for _, key := range r.garbage() {
		if err := r.write(ctx, by, key, nil); err != nil {
			return err
		}
	}
	return nil
}

func (r *Registry) giveUp(ctx context.Context, by Author, pruning *schemas.Pruning) error {
	_, err := r.append(ctx, by, &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Pruning{Pruning: pruning}})
	return err
}

// abandoned returns a pruning for each manifest whose publisher died.
func (r *Registry) abandoned() (prunings []*schemas.Pruning) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for id, m := range r.manifests {
		if time.Since(m.started) > abandonedAfter && !r.state.needs(id) {
			prunings = append(prunings, &schemas.Pruning{Upload: id})
		}
	}
	return prunings
}

// garbage returns the keys of the chunks that no version needs.
func (r *Registry) garbage() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	var keys []string
	for id, u := range r.uploads {
		over := !r.state.needs(id) && (u.shared || u.published || time.Since(u.started) > abandonedAfter)
		for i, chunk := range u.chunks {
			if over && !r.isNamed(id, i) {
				keys = append(keys, chunk.key)
			}
		}
	}
	return keys
}

// needs reports whether an upload is that of a version which is not pruned.
func (s State) needs(upload string) bool {
	return slices.ContainsFunc(s.Versions, func(v Version) bool { return v.GetUpload() == upload && !v.Pruned })
}
