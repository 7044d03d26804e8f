package grammarfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// FormatVersion is the newest format that this package reads, and the one that it writes.
const FormatVersion = 2

// A file is the magic, the format version, the file's size, the sections, and a CRC-32C of all that.
// Every later format keeps this frame, so that damage is never mistaken for a newer version.
const (
	magic        = "TREELINE"
	sizeOffset   = len(magic) + 4
	headerSize   = sizeOffset + 8
	checksumSize = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// alignment is where a section's data may start, so that weights can be used where they lie in a mapped file.
const alignment = 64

// section is one part of a file. A reader skips one of a kind that it does not know, unless it is required.
type section struct {
	kind, name string
	required   bool
	data       []byte
}

func pack(sections []section) []byte {
	w := wire.Writer{Bytes: binary.LittleEndian.AppendUint32([]byte(magic), FormatVersion)}
	w.Bytes = binary.LittleEndian.AppendUint64(w.Bytes, 0)
	for _, s := range sections {
		w.Text(s.kind)
		w.Bool(s.required)
		w.Int(len(s.data))
		w.Text(s.name)
		w.Bytes = append(append(w.Bytes, make([]byte, -len(w.Bytes)&(alignment-1))...), s.data...)
	}
	return seal(w.Bytes)
}

// seal fills in the size and appends the checksum.
func seal(file []byte) []byte {
	binary.LittleEndian.PutUint64(file[sizeOffset:], uint64(len(file)+checksumSize))
	return binary.LittleEndian.AppendUint32(file, crc32.Checksum(file, castagnoli))
}

func unpack(file []byte) (sections []section, version int, err error) {
	if err := checkFrame(file); err != nil {
		return nil, 0, err
	}
	version, body := int(binary.LittleEndian.Uint32(file[len(magic):])), file[:len(file)-checksumSize]
	for r := wire.NewReader(body[headerSize:]); r.Left() > 0; {
		s, size := section{kind: r.Text(), required: r.Bool()}, r.Count()
		if version > 1 {
			s.name = r.Text()
			r.Raw((r.Left() - len(body)) & (alignment - 1))
		}
		if s.data = r.Raw(size); r.Err() != nil {
			return nil, 0, damaged("in the list of sections, %v", r.Err())
		}
		sections = append(sections, s)
	}
	return sections, version, nil
}

func checkFrame(file []byte) error {
	if !bytes.HasPrefix(file, []byte(magic)) {
		return fmt.Errorf("%w: %s", ErrNotGrammar, guessKind(file))
	}
	if len(file) < headerSize+checksumSize {
		return damaged("it is cut short, after %d bytes", len(file))
	}
	body, checksum := file[:len(file)-checksumSize], binary.LittleEndian.Uint32(file[len(file)-checksumSize:])
	version, size := binary.LittleEndian.Uint32(file[len(magic):]), binary.LittleEndian.Uint64(file[sizeOffset:])
	intact := crc32.Checksum(body, castagnoli) == checksum
	switch {
	case version > FormatVersion && intact:
		return fmt.Errorf("%w: it has format version %d, newer than this Treeline reads (%d): upgrade Treeline",
			ErrNewerFormat, version, FormatVersion)
	case version > FormatVersion:
		return damaged("its checksum is wrong, and it claims format version %d, newer than this Treeline reads (%d)", version, FormatVersion)
	case size > uint64(len(file)):
		return damaged("it is cut short, at %d bytes of %d", len(file), size)
	case size < uint64(len(file)):
		return damaged("it has %d bytes, and should have %d", len(file), size)
	case !intact || version == 0:
		return damaged("its checksum is wrong")
	}
	return nil
}

// Every error of Decode has one of these.
var (
	ErrNotGrammar  = errors.New("not a Treeline grammar file")
	ErrDamaged     = errors.New("the grammar file is damaged")
	ErrNewerFormat = errors.New("the grammar file needs a newer Treeline")
)

// The arguments are those of fmt.Sprintf.
func damaged(format string, arguments ...any) error {
	return fmt.Errorf("%w: %s", ErrDamaged, fmt.Sprintf(format, arguments...))
}

func guessKind(file []byte) string {
	switch {
	case len(file) == 0:
		return "it is empty"
	case bytes.HasPrefix(file, []byte{0x1f, 0x8b}):
		return "it is gzipped; if it is a Berkeley parser grammar, train a new one from the treebank with `treeline train`"
	case bytes.HasPrefix(bytes.TrimSpace(file), []byte("(")):
		return "it looks like a treebank, from which `treeline train` makes a grammar"
	case bytes.HasPrefix(file, []byte("version https://git-lfs")):
		return "it is a Git LFS pointer; run `git lfs pull`"
	}
	return "it does not start with " + magic
}
