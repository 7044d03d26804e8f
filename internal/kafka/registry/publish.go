package registry

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash/crc32"
	"slices"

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
// Of a file with a pretrained encoder, it writes only the chunks that the topic lacks.
func (r *Registry) Publish(ctx context.Context, by Author, file []byte, origin Origin) (string, error) {
	if len(file) == 0 {
		return "", errors.New("the grammar file is empty")
	}
	sum, chunks := sha256.Sum256(file), slices.Collect(slices.Chunk(file, chunkSize))
	store := r.storeWhole
	if HasEncoder(file) {
		store = r.storeShared
	}
	upload, err := store(ctx, by, chunks)
	if err != nil {
		return "", err
	}
	publication := &schemas.Publication{
		Sha256: hex.EncodeToString(sum[:]), Size: int64(len(file)), Upload: upload, Chunks: int32(len(chunks)),
		Base: origin.Base, Corrections: origin.Corrections,
	}
	state, err := r.append(ctx, by, &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Publication{Publication: publication}})
	if err != nil {
		return "", err
	}
	version := publication.GetSha256()[:versionDigits]
	if _, err := r.locate(state, version); err != nil {
		return "", err
	}
	return version, nil
}

// HasEncoder reports whether a file is a grammar that starts with a pretrained encoder. Only those share chunks: any other
// is stored as the first release expects, so that it can run the file, or say what is wrong with it.
func HasEncoder(file []byte) bool {
	const firstSection = 20
	return len(file) > firstSection && bytes.HasPrefix(file, []byte("TREELINE")) && bytes.HasPrefix(file[firstSection:], []byte("\x07encoder"))
}

func newChunk(upload string, index int, data []byte) *schemas.Chunk {
	return &schemas.Chunk{Upload: upload, Index: int32(index), Data: data, Checksum: crc32.Checksum(data, castagnoli)}
}

func (r *Registry) storeWhole(ctx context.Context, by Author, chunks [][]byte) (string, error) {
	upload := rand.Text()
	for i, data := range chunks {
		chunk := newChunk(upload, i, data)
		if err := r.write(ctx, by, chunkKey(chunk), &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Chunk{Chunk: chunk}}); err != nil {
			return "", err
		}
	}
	return upload, nil
}

func (r *Registry) storeShared(ctx context.Context, by Author, chunks [][]byte) (string, error) {
	sums := make([][sha256.Size]byte, len(chunks))
	for i, data := range chunks {
		sums[i] = sha256.Sum256(data)
	}
	upload, holders, err := r.reserve(ctx, by, sums)
	if err != nil {
		return "", err
	}
	for i, data := range chunks {
		if holders[i] != upload {
			continue
		}
		chunk := newChunk(upload, i, data)
		chunk.Sha256 = sums[i][:]
		record := &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_SharedChunk{SharedChunk: chunk}}
		if err := r.write(ctx, by, chunkKey(chunk), record); err != nil {
			return "", err
		}
	}
	if _, err := r.Sync(ctx); err != nil {
		return "", err
	}
	if !r.reserved(upload) {
		return "", errors.New("the upload was taken for abandoned, as it began a day ago by some clock: publish it again")
	}
	return upload, nil
}

// reserve writes a manifest for the chunks with those digests, and returns its upload and the one that holds each chunk.
// Someone may be pruning what it borrows. The log says who came first, and the loser plans again.
func (r *Registry) reserve(ctx context.Context, by Author, sums [][sha256.Size]byte) (upload string, holders []string, err error) {
	for {
		upload = rand.Text()
		holders = r.plan(upload, sums)
		manifest := &schemas.Manifest{Upload: upload, Runs: runsOf(holders)}
		if _, err := r.append(ctx, by, &schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Manifest{Manifest: manifest}}); err != nil {
			return "", nil, err
		}
		if r.reserved(upload) {
			return upload, holders, nil
		}
		if err := r.giveUp(ctx, by, &schemas.Pruning{Upload: upload}); err != nil {
			return "", nil, err
		}
	}
}
