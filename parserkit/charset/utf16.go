package charset

import (
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"
)

// notUTF8 is a byte that the validator refuses.
const notUTF8 = 0xff

// utf16Decoder differs from the library's in that damage can be told from a U+FFFD that is really in the text.
type utf16Decoder struct {
	transform.NopResetter
	order binary.ByteOrder
}

func (d utf16Decoder) decoder() *encoding.Decoder { return &encoding.Decoder{Transformer: d} }

func (d utf16Decoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := d.next(src[read:])
		switch {
		case read+size > len(src) && !atEOF:
			return written, read, transform.ErrShortSrc
		case r < 0:
			dst[written] = notUTF8
			return written + 1, len(src), nil
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}

// next returns the first character, or -1 if it is damaged or incomplete, and the bytes that it needs.
func (d utf16Decoder) next(src []byte) (rune, int) {
	if len(src) < 2 {
		return -1, 2
	}
	first := rune(d.order.Uint16(src))
	if !utf16.IsSurrogate(first) {
		return first, 2
	}
	if len(src) >= 4 {
		if r := utf16.DecodeRune(first, rune(d.order.Uint16(src[2:]))); r != utf8.RuneError {
			return r, 4
		}
	}
	return -1, 4
}
