package grammarfile

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

// longestHeading is far more than the kind, flag, length and name of any section take.
const longestHeading = 1024

// ReadSection returns the data of the first section of a kind, and reads nothing of the others. It returns nil if there is none,
// or the file is not a grammar of this format. It leaves the checksum to whoever reads the whole file.
func ReadSection(file io.ReaderAt, size int64, kind string) ([]byte, error) {
	end := size - checksumSize
	read := func(at, length int64) ([]byte, error) {
		data := make([]byte, max(0, min(length, end-at)))
		_, err := io.ReadFull(io.NewSectionReader(file, at, length), data)
		return data, err
	}
	start, err := read(0, int64(sizeOffset))
	if err != nil || !bytes.Equal(start, binary.LittleEndian.AppendUint32([]byte(magic), FormatVersion)) {
		return nil, err
	}
	for at := int64(headerSize); at < end; {
		heading, err := read(at, longestHeading)
		if err != nil {
			return nil, err
		}
		r := wire.NewReader(heading)
		found, _, length, _ := r.Text(), r.Bool(), int64(r.Below(int(end-at))), r.Text()
		if r.Err() != nil {
			return nil, damaged("in the list of sections, %v", r.Err())
		}
		at += int64(len(heading) - r.Left())
		if at += -at & (alignment - 1); found == kind {
			return read(at, length)
		}
		at += length
	}
	return nil, nil
}
