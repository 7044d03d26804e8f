// Package charset turns text as people have it, gzipped or in any encoding, into valid UTF-8, and never garbles it.
//
// [NewReader] finds the [Encoding] from the first bytes, and then streams through buffers of a bounded size. [Decode] allocates
// the whole text, up to a limit.
package charset

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"

	"golang.org/x/text/transform"
)

// ErrTooLong is wrapped by the error of [Decode] for a text that is past its limit.
var ErrTooLong = errors.New("the text is too long")

var gzipMagic = []byte{0x1f, 0x8b}

// unreadable names the formats that people mistake for text, by the bytes at an offset.
var unreadable = []struct {
	offset      int
	magic, name string
}{
	{0, "PK\x03\x04", "a zip archive or an office document"},
	{0, "\x28\xb5\x2f\xfd", "compressed with zstd"},
	{0, "\xfd7zXZ", "compressed with xz"},
	{0, "BZh91AY", "compressed with bzip2"},
	{0, "%PDF-", "a PDF document"},
	{257, "ustar\x00", "a tar archive"},
	{257, "ustar  \x00", "a tar archive"},
}

// NewReader returns r's text as valid UTF-8, without a byte-order mark. It undoes gzip. A byte-order mark decides
// the encoding. Without one, it is UTF-8 where that is valid, UTF-16 if it looks it, and else enc. Line ends are left as they are.
// Where the bytes are not valid, reading ends in an error that names the line.
func NewReader(r io.Reader, enc Encoding) (io.Reader, error) {
	in := bufio.NewReader(&endsOnce{source: r})
	if hasPrefix(in, gzipMagic) {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, fmt.Errorf("damaged gzip data: %w", err)
		}
		in = bufio.NewReader(gzipErrors{unzipped})
	}
	if _, err := in.Peek(1); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, format := range unreadable {
		if head := buffered(in); bytes.HasPrefix(head[min(format.offset, len(head)):], []byte(format.magic)) {
			return nil, fmt.Errorf("this is %s: only plain and gzipped text can be read", format.name)
		}
	}
	enc = detect(in, enc)
	var text io.Reader = in
	if enc.yields() {
		text = newMixedReader(in, enc)
	} else if enc.decoder != nil {
		text = transform.NewReader(in, enc.decoder())
	}
	return transform.NewReader(text, &validator{encoding: enc, line: 1}), nil
}

// Decode is [NewReader] for bytes in memory, such as a Kafka record. It refuses a text of more than limit bytes.
func Decode(data []byte, enc Encoding, limit int) (string, error) {
	if (enc.decoder == nil || enc.yields()) && len(data) <= limit && isPlainUTF8(data) {
		return string(data), nil
	}
	r, err := NewReader(bytes.NewReader(data), enc)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(r, min(int64(limit), math.MaxInt64-1)+1))
	if err != nil {
		return "", err
	}
	if len(text) > limit {
		return "", fmt.Errorf("%w for the limit of %d bytes", ErrTooLong, limit)
	}
	return string(text), nil
}

// hasPrefix waits for no more bytes than it must, because the writer of a pipe may be waiting for an answer.
func hasPrefix(in *bufio.Reader, prefix []byte) bool {
	for n := 1; n <= len(prefix); n++ {
		if head, _ := in.Peek(n); !bytes.Equal(head, prefix[:n]) {
			return false
		}
	}
	return true
}

func buffered(in *bufio.Reader) []byte {
	head, _ := in.Peek(in.Buffered())
	return head
}

// endsOnce repeats the error that ended its source. Each look at the first bytes would else ask the source again,
// and a terminal would want a Ctrl-D for each.
type endsOnce struct {
	source io.Reader
	err    error
}

func (e *endsOnce) Read(p []byte) (n int, err error) {
	if e.err == nil {
		n, e.err = e.source.Read(p)
	}
	return n, e.err
}

// gzipErrors says what an "unexpected EOF" is about.
type gzipErrors struct{ io.Reader }

func (g gzipErrors) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("damaged gzip data: %w", err)
	}
	return n, err
}
