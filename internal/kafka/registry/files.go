package registry

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/schemas"
)

// chunkSize leaves ample room under a broker's default limit of a megabyte.
const chunkSize = 512 << 10

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Origin says where a grammar came from.
type Origin struct {
	// Base is the version that it was adapted from, if that is known.
	Base string
	// Corrections is how far into the corrections topic a sidecar's grammar has learned.
	Corrections Offsets
}

// Publish stores a grammar file and returns its version. It does not activate it.
// The version becomes known only after all of the file is acknowledged, so half of one is never used.
func (r *Registry) Publish(ctx context.Context, by Author, file []byte, origin Origin) (string, error) {
	if len(file) == 0 {
		return "", errors.New("the grammar file is empty")
	}
	publication := &schemas.Publication{
		Sha256: digest(file), Size: int64(len(file)), Upload: rand.Text(), Base: origin.Base, Corrections: origin.Corrections,
	}
	for data := range slices.Chunk(file, chunkSize) {
		chunk := &schemas.Chunk{
			Upload: publication.GetUpload(), Index: publication.GetChunks(), Data: data, Checksum: crc32.Checksum(data, castagnoli),
		}
		if err := r.write(ctx, by, chunkKey(chunk), &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Chunk{Chunk: chunk}}); err != nil {
			return "", err
		}
		publication.Chunks++
	}
	state, err := r.append(ctx, by, &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Publication{Publication: publication}})
	if err != nil {
		return "", err
	}
	version := publication.GetSha256()[:versionDigits]
	return version, state.available(version)
}

// Fetch returns a version's file, checked against its SHA-256. The caller must not change it.
func (r *Registry) Fetch(ctx context.Context, version string) ([]byte, error) {
	if version == Bundled {
		return english.Bytes(), nil
	}
	state := r.State()
	if err := state.available(version); err != nil {
		return nil, err
	}
	v, _ := state.Version(version)
	file, err := r.readFile(ctx, v.Publication)
	if err != nil {
		return nil, fmt.Errorf("version %s: %w", version, err)
	}
	if got := digest(file); got != v.GetSha256() {
		return nil, fmt.Errorf("version %s is damaged: its chunks have the SHA-256 %s", version, got)
	}
	return file, nil
}

// readFile goes back to the topic, because a process that kept every file would hold many that it never uses.
func (r *Registry) readFile(ctx context.Context, p *schemas.Publication) ([]byte, error) {
	first, count := r.locate(p.GetUpload())
	if count < int(p.GetChunks()) || p.GetChunks() <= 0 {
		return nil, fmt.Errorf("the topic has %d of its %d chunks: publish it again", count, p.GetChunks())
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	cfg := r.cluster.Consumer(r.cluster.Topics.Grammars)
	cfg.Offsets = map[int]int64{0: first}
	// The file grows as its chunks come. One copy of them all could not be preempted, and would hold up a worker's output.
	file := make([]byte, 0, min(max(p.GetSize(), 0), int64(p.GetChunks())*chunkSize))
	early, next, complete := map[int32][]byte{}, int32(0), errors.New("complete")
	err := consumer.Replay(ctx, cfg, func(raw consumer.Record) error {
		record, _ := decode(raw) // The follower has logged what cannot be read.
		chunk := record.GetChunk()
		// A write that was retried can land late, and compaction then keeps only that copy: so any order will do.
		if i := chunk.GetIndex(); chunk.GetUpload() != p.GetUpload() || i < next || i >= p.GetChunks() || early[i] != nil {
			return nil
		}
		if crc32.Checksum(chunk.GetData(), castagnoli) != chunk.GetChecksum() {
			return fmt.Errorf("chunk %d, at offset %d, is damaged", chunk.GetIndex(), raw.Offset)
		}
		for early[chunk.GetIndex()] = chunk.GetData(); early[next] != nil; next++ {
			file = append(file, early[next]...)
			delete(early, next)
		}
		if next == p.GetChunks() {
			return complete
		}
		return nil
	})
	switch {
	case errors.Is(err, complete):
		return file, nil
	case err == nil:
		return nil, fmt.Errorf("%d of its %d chunks are missing: publish it again", int(p.GetChunks()-next)-len(early), p.GetChunks())
	}
	return nil, err
}

func digest(file []byte) string {
	sum := sha256.Sum256(file)
	return hex.EncodeToString(sum[:])
}
