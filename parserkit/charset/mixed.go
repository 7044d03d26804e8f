package charset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
)

const (
	// chunkBytes is how far a mixedReader looks ahead, if that much has arrived.
	chunkBytes = 64 << 10
	// longestRun bounds what it holds of a text that has no space or line end to cut at.
	longestRun = 16 << 20
)

// mixedReader decodes a legacy encoding that extends ASCII, and leaves alone what is UTF-8 already.
// It writes notUTF8 for what is neither.
type mixedReader struct {
	chunks   *bufio.Scanner
	decoder  *encoding.Decoder
	codePage bool
	// legacy says that some of the text so far is not UTF-8.
	legacy bool
	out    bytes.Buffer
}

func newMixedReader(in io.Reader, enc Encoding) *mixedReader {
	chunks := bufio.NewScanner(in)
	chunks.Buffer(nil, longestRun)
	chunks.Split(wholeLines)
	return &mixedReader{chunks: chunks, decoder: enc.decoder(), codePage: enc.codePage}
}

// wholeLines takes all the lines that have arrived. No such encoding has a line end or a space inside a character.
func wholeLines(data []byte, atEOF bool) (int, []byte, error) {
	end := bytes.LastIndexAny(data, "\r\n") + 1
	if atEOF {
		end = len(data)
	} else if end == 0 && len(data) >= chunkBytes {
		end = bytes.LastIndexByte(data, ' ') + 1
	}
	if end == 0 {
		return 0, nil, nil
	}
	return end, data[:end], nil
}

func (m *mixedReader) Read(p []byte) (int, error) {
	if m.out.Len() == 0 && m.chunks.Scan() {
		m.decode(m.chunks.Bytes())
	}
	switch err := m.chunks.Err(); {
	case m.out.Len() > 0 || err == nil:
		return m.out.Read(p)
	case errors.Is(err, bufio.ErrTooLong):
		return 0, fmt.Errorf("%w: it has %d bytes with no space or line end", ErrTooLong, longestRun)
	default:
		return 0, err
	}
}

func (m *mixedReader) decode(chunk []byte) {
	if m.legacy = m.legacy || !utf8.Valid(chunk); !m.legacy {
		m.out.Write(chunk)
		return
	}
	for len(chunk) > 0 {
		end := bytes.IndexAny(chunk, "\r\n") + 1
		if end == 0 {
			end = len(chunk)
		}
		line := chunk[:end]
		if chunk = chunk[end:]; !m.isSurelyUTF8(line) {
			line, _ = m.decoder.Bytes(line) // It writes U+FFFD for what it cannot read.
			line = bytes.ReplaceAll(line, []byte("\ufffd"), []byte{notUTF8})
		}
		m.out.Write(line)
	}
}

// isSurelyUTF8 is for a line among others that are not UTF-8. A short one, such as a Chinese word, may be valid by chance.
func (m *mixedReader) isSurelyUTF8(line []byte) bool {
	const beyondChance = 8
	if !utf8.Valid(line) {
		return false
	}
	count := 0
	for _, r := range string(line) {
		if r >= utf8.RuneSelf {
			count++
		}
		// In a code page these would be runs such as Ã© and â€™, which no language has.
		if m.codePage && (r >= 0xA0 && r <= 0xFF || r >= 0x2000 && r <= 0x2BFF || r > 0xFFFF) {
			return true
		}
	}
	return count == 0 || count >= beyondChance
}
