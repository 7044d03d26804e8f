package registry

import (
	"context"
	"fmt"
	"maps"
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

// upload is where the chunks of one copy of a file are.
type upload struct {
	firstOffset int64
	started     time.Time
	keys        map[string]bool
	published   bool
}

func chunkKey(c *schemas.Chunk) string {
	return fmt.Sprintf("chunk/%s/%d", c.GetUpload(), c.GetIndex())
}

func (r *Registry) noteChunk(raw consumer.Record, record *schemas.RegistryRecord) {
	id := record.GetChunk().GetUpload()
	if r.uploads[id] == nil {
		r.uploads[id] = &upload{firstOffset: raw.Offset, started: record.GetTime().AsTime(), keys: map[string]bool{}}
	}
	r.uploads[id].keys[string(raw.Key)] = true
}

func (r *Registry) forgetChunk(key string) {
	id, _, _ := strings.Cut(strings.TrimPrefix(key, "chunk/"), "/")
	if u := r.uploads[id]; u != nil {
		if delete(u.keys, key); len(u.keys) == 0 {
			delete(r.uploads, id)
		}
	}
}

func (r *Registry) locate(id string) (firstOffset int64, chunks int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if u := r.uploads[id]; u != nil {
		return u.firstOffset, len(u.keys)
	}
	return 0, 0
}

// Prune deletes the files of all but the newest versions, and keeps their history. It never deletes the active one,
// its predecessor, or one that the sidecar starts from. It also finishes any pruning that was cut short.
func (r *Registry) Prune(ctx context.Context, by Author, keep int) error {
	state := r.State()
	stored := slices.DeleteFunc(slices.Clone(state.Versions), func(v Version) bool { return v.Pruned })
	for _, v := range stored[:max(len(stored)-keep, 0)] {
		if state.protected(v.ID) {
			continue
		}
		// Someone may be activating it. The log says who came first, and only then are chunks deleted.
		pruning := &schemas.Pruning{Version: v.ID, Upload: v.GetUpload()}
		if _, err := r.append(ctx, by, &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Pruning{Pruning: pruning}}); err != nil {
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

// garbage returns the keys of the chunks that no version needs.
func (r *Registry) garbage() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	var keys []string
	for id, u := range r.uploads {
		needed := slices.ContainsFunc(r.state.Versions, func(v Version) bool { return v.GetUpload() == id && !v.Pruned })
		if !needed && (u.published || time.Since(u.started) > abandonedAfter) {
			keys = slices.AppendSeq(keys, maps.Keys(u.keys))
		}
	}
	return keys
}
