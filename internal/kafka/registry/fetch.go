package registry

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/parserkit/english"
)

// Fetch returns a version's file, checked against its SHA-256. The caller must not change it.
func (r *Registry) Fetch(ctx context.Context, version string) ([]byte, error) {
	return r.FetchLike(ctx, version, nil)
}

// FetchLike is Fetch for a caller that has a similar file, whose shared chunks need not be read from the topic.
func (r *Registry) FetchLike(ctx context.Context, version string, similar []byte) ([]byte, error) {
	if version == Bundled {
		return english.Bytes(), nil
	}
	state := r.State()
	chunks, err := r.locate(state, version)
	if err != nil {
		return nil, err
	}
	// The file grows as its chunks come. One copy of them all could not be preempted, and would hold up a worker's output.
	v, _ := state.Version(version)
	file := bytes.NewBuffer(make([]byte, 0, min(max(v.GetSize(), 0), int64(len(chunks))*chunkSize)))
	if err := r.Copy(ctx, file, version, bytes.NewReader(similar)); err != nil {
		return nil, err
	}
	return file.Bytes(), nil
}

// Copy is FetchLike for a caller that wants no copy on the heap. After an error, what it wrote must not be used.
// It goes back to the topic, because a process that kept every file would hold many that it never uses.
func (r *Registry) Copy(ctx context.Context, w io.Writer, version string, similar io.ReaderAt) error {
	if version == Bundled {
		_, err := w.Write(english.Bytes())
		return err
	}
	state := r.State()
	chunks, err := r.locate(state, version)
	if err != nil {
		return err
	}
	v, _ := state.Version(version)
	hash := sha256.New()
	if err := r.copyChunks(ctx, io.MultiWriter(w, hash), chunks, io.NewSectionReader(similar, 0, v.GetSize())); err != nil {
		return fmt.Errorf("version %s: %w", version, err)
	}
	if got := hex.EncodeToString(hash.Sum(nil)); got != v.GetSha256() {
		return fmt.Errorf("version %s is damaged: its chunks have the SHA-256 %s", version, got)
	}
	return nil
}

// locate returns the chunks of a version, or an error unless the topic has them all.
func (r *Registry) locate(state State, version string) ([]storedChunk, error) {
	if err := state.available(version); err != nil {
		return nil, err
	}
	v, _ := state.Version(version)
	r.mu.Lock()
	defer r.mu.Unlock()
	var chunks []storedChunk
	for i := range min(int(v.GetChunks()), maxChunks) {
		holder := v.GetUpload()
		if m := r.manifests[holder]; m != nil && i < len(m.holders) {
			holder = m.holders[i]
		}
		if u := r.uploads[holder]; u != nil && u.chunks[i].upload != "" {
			chunks = append(chunks, u.chunks[i])
		}
	}
	if len(chunks) < int(v.GetChunks()) || len(chunks) == 0 {
		return nil, fmt.Errorf("version %s: the topic has %d of its %d chunks: publish it again", version, len(chunks), v.GetChunks())
	}
	return chunks, nil
}

func (r *Registry) copyChunks(ctx context.Context, w io.Writer, chunks []storedChunk, similar io.ReaderAt) error {
	buffer := make([]byte, chunkSize)
	// The chunks from first on are yet to be written: none is in the similar file, and one upload holds them all.
	first := 0
	for i, chunk := range chunks {
		n := 0
		if chunk.sha256 != [sha256.Size]byte{} {
			n, _ = similar.ReadAt(buffer, int64(i)*chunkSize) // What it lacks comes from the topic.
		}
		held := n > 0 && sha256.Sum256(buffer[:n]) == chunk.sha256
		if held || chunk.upload != chunks[first].upload {
			if err := r.readChunks(ctx, w, chunks[first:i], first); err != nil {
				return err
			}
			first = i
		}
		if held {
			if _, err := w.Write(buffer[:n]); err != nil {
				return err
			}
			first++
		}
	}
	return r.readChunks(ctx, w, chunks[first:], first)
}

// readChunks reads chunks of one upload, of which the first has that index.
func (r *Registry) readChunks(ctx context.Context, w io.Writer, chunks []storedChunk, first int) error {
	if len(chunks) == 0 {
		return nil
	}
	// The limit is on each record, so that a large file may come over a slow link.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stalled := time.AfterFunc(requestTimeout, func() { cancel(fmt.Errorf("no chunk came in %s", requestTimeout)) })
	defer stalled.Stop()
	cfg := r.cluster.Consumer(r.cluster.Topics.Grammars)
	cfg.Offsets = map[int]int64{0: chunks[0].offset}
	for _, chunk := range chunks {
		cfg.Offsets[0] = min(cfg.Offsets[0], chunk.offset)
	}
	early, next, end, complete := map[int][]byte{}, first, first+len(chunks), errors.New("complete")
	err := consumer.Replay(ctx, cfg, func(raw consumer.Record) error {
		stalled.Reset(requestTimeout)
		record, _ := decode(raw) // The follower has logged what cannot be read.
		chunk := chunkOf(record)
		// A write that was retried can land late, and compaction then keeps only that copy: so any order will do.
		i := int(chunk.GetIndex())
		if chunk.GetUpload() != chunks[0].upload || i < next || i >= end || early[i] != nil {
			return nil
		}
		if crc32.Checksum(chunk.GetData(), castagnoli) != chunk.GetChecksum() {
			return fmt.Errorf("chunk %d, at offset %d, is damaged", i, raw.Offset)
		}
		for early[i] = chunk.GetData(); early[next] != nil; next++ {
			if _, err := w.Write(early[next]); err != nil {
				return err
			}
			delete(early, next)
		}
		if next == end {
			return complete
		}
		return nil
	})
	switch {
	case errors.Is(err, complete):
		return nil
	case err == nil:
		return fmt.Errorf("%d of its chunks are missing: publish it again", end-next-len(early))
	}
	return cmp.Or(context.Cause(ctx), err)
}
