package charset

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// validator passes UTF-8 through, up to the first sign that the encoding is wrong.
type validator struct {
	transform.NopResetter
	encoding     Encoding
	line, column int
	afterCR      bool
}

func (v *validator) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if !atEOF && !utf8.FullRune(src[read:]) {
			err = transform.ErrShortSrc
			break
		}
		r, size := utf8.DecodeRune(src[read:])
		if read+size > len(dst) {
			err = transform.ErrShortDst
			break
		}
		if r == 0 || r == utf8.RuneError {
			if err = v.check(r, src[read:read+size]); err != nil {
				break
			}
		}
		v.advance(r)
		read += size
	}
	return copy(dst, src[:read]), read, err
}

func (v *validator) advance(r rune) {
	switch {
	case r == '\n' && v.afterCR:
	case r == '\n' || r == '\r':
		v.line, v.column = v.line+1, 0
	default:
		v.column++
	}
	v.afterCR = r == '\r'
}

func (v *validator) check(r rune, raw []byte) error {
	place := fmt.Sprintf("line %d, column %d", v.line, v.column+1)
	switch {
	case r == 0:
		return fmt.Errorf("%s: a zero byte: this is not text, or its encoding must be given, as in --encoding utf-16le", place)
	case len(raw) > 1 && (v.encoding.decoder == nil || v.encoding.yields() || strings.HasPrefix(v.encoding.name, "utf-16")):
		return nil // a U+FFFD of the text's own; the other decoders write it for what they cannot read
	case v.encoding.decoder != nil:
		return fmt.Errorf("%s: the bytes are not valid %s: give the right encoding with --encoding", place, v.encoding.name)
	}
	return fmt.Errorf("%s: byte 0x%02X is not valid UTF-8: give the encoding, as in --encoding windows-1252", place, raw[0])
}

func isPlainUTF8(data []byte) bool {
	return utf8.Valid(data) && bytes.IndexByte(data, 0) < 0 && !bytes.HasPrefix(data, []byte("\ufeff"))
}
