package plugin

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"slices"
	"sync/atomic"
)

// blockSize is a whole number of pages on any system.
const blockSize = 256 << 10

// File is a grammar file in memory, as a [Host] keeps it. It never changes.
//
// On Linux it lies outside the Go heap, and a plugin that calls [Serve] maps it and makes no copy. Two files hold
// only once what they have in common at the same offset, as a grammar and one adapted from it have their encoder.
type File struct {
	blocks []block
	size   int64
	sum    [sha256.Size]byte
}

// block has either data, or a region that holds it at its offset in the file.
type block struct {
	data   []byte
	region *region
}

// region is memory that other processes can map. Its holes take none.
type region struct {
	*os.File
	blocks int
	// users counts the blocks of open files that lie in it.
	users atomic.Int64
}

func (r *region) release() {
	if r != nil && r.users.Add(-1) == 0 {
		_ = r.Close()
	}
}

func (b block) retained() block {
	if b.region != nil {
		b.region.users.Add(1)
	}
	return b
}

// NewFile reads a grammar file to its end. It shares what it can with similar, which may be nil.
// The caller must call Close.
func NewFile(r io.Reader, similar *File) (*File, error) {
	b := fileBuilder{File: &File{}, own: newRegion(), buffer: make([]byte, blockSize)}
	if b.own != nil {
		b.own.users.Add(1)
		defer b.own.release()
	}
	if similar != nil {
		b.similar, b.lender = similar, similar.largestRegion()
	}
	if err := b.build(r); err != nil {
		b.Close()
		return nil, err
	}
	return b.File, nil
}

// fileBuilder borrows from one region only, so that a line of files does not keep one for each ancestor.
type fileBuilder struct {
	*File
	similar     *File
	own, lender *region
	buffer      []byte
}

func (b *fileBuilder) build(r io.Reader) error {
	hash, data, borrowed := sha256.New(), make([]byte, blockSize), 0
	for i := 0; ; i++ {
		n, err := readBlock(r, data)
		if err != nil {
			return err
		} else if n == 0 {
			break
		}
		hash.Write(data[:n])
		b.blocks, b.size = append(b.blocks, block{}), b.size+int64(n)
		if b.canBorrow(i, data[:n]) {
			b.blocks[i], borrowed = b.similar.blocks[i].retained(), borrowed+1
		} else if err := b.put(i, data[:n]); err != nil {
			return err
		}
	}
	hash.Sum(b.sum[:0])
	// A few blocks are not worth keeping a whole region for.
	for i := range b.blocks {
		if b.lender != nil && 2*borrowed < b.lender.blocks && b.blocks[i].region == b.lender {
			data, err := b.read(i, b.buffer)
			if err := errors.Join(err, b.put(i, data)); err != nil {
				return err
			}
		}
	}
	return b.own.seal()
}

// readBlock is not io.ReadFull, which would take a source's own ErrUnexpectedEOF for the end of the file.
func readBlock(r io.Reader, data []byte) (n int, err error) {
	for n < len(data) && err == nil {
		var more int
		more, err = r.Read(data[n:])
		n += more
	}
	if err == io.EOF { // One that wraps it is a failure, such as a connection's.
		err = nil
	}
	return n, err
}

func (b *fileBuilder) canBorrow(i int, data []byte) bool {
	if b.similar == nil || i >= len(b.similar.blocks) || b.similar.blocks[i].region != b.lender {
		return false
	}
	known, err := b.similar.read(i, b.buffer)
	return err == nil && bytes.Equal(known, data)
}

func (b *fileBuilder) put(i int, data []byte) error {
	if b.blocks[i].region.release(); b.own == nil {
		b.blocks[i] = block{data: bytes.Clone(data)}
		return nil
	}
	b.blocks[i] = block{region: b.own}.retained()
	b.own.blocks++
	_, err := b.own.WriteAt(data, int64(i)*blockSize)
	return err
}

func (f *File) largestRegion() (largest *region) {
	counts := map[*region]int{}
	for _, b := range f.blocks {
		if counts[b.region]++; counts[b.region] > counts[largest] {
			largest = b.region
		}
	}
	return largest
}

// read returns a block's bytes, which may be in the buffer.
func (f *File) read(i int, buffer []byte) ([]byte, error) {
	if f.blocks[i].region == nil {
		return f.blocks[i].data, nil
	}
	offset := int64(i) * blockSize
	n, err := f.blocks[i].region.ReadAt(buffer[:min(blockSize, f.size-offset)], offset)
	return buffer[:n], err
}

// ReadAt implements [io.ReaderAt]. A nil File is empty.
func (f *File) ReadAt(into []byte, offset int64) (n int, err error) {
	for n < len(into) {
		if f == nil || offset < 0 || offset >= f.size {
			return n, io.EOF
		}
		b, within := f.blocks[offset/blockSize], offset%blockSize
		part := into[n:][:min(int64(len(into)-n), blockSize-within, f.size-offset)]
		if b.region == nil {
			copy(part, b.data[within:])
		} else if _, err := b.region.ReadAt(part, offset); err != nil {
			return n, err
		}
		n, offset = n+len(part), offset+int64(len(part))
	}
	return n, nil
}

// Version returns the first 12 hex digits of the file's SHA-256.
func (f *File) Version() string { return hex.EncodeToString(f.sum[:6]) }

// Close frees the memory that no host and no other File uses. A nil File has none.
func (f *File) Close() {
	if f == nil {
		return
	}
	for _, b := range f.blocks {
		b.region.release()
	}
	f.blocks, f.size = nil, 0
}

// clone returns the same file, to be closed on its own.
func (f *File) clone() *File {
	for _, b := range f.blocks {
		b.retained()
	}
	return &File{slices.Clone(f.blocks), f.size, f.sum}
}
