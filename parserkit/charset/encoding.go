package charset

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding is a character encoding, and a [flag.Value]. The zero value detects the Unicode encodings.
type Encoding struct {
	name    string
	decoder func() *encoding.Decoder // nil for UTF-8
	// extendsASCII says that text in ASCII means the same in it, and codePage that it has a byte for each character.
	extendsASCII, codePage bool
	// switches says that it starts as ASCII does, and has escapes to other character sets.
	switches, declared bool
}

var (
	utf8Only = Encoding{name: "utf-8"}
	utf16LE  = Encoding{name: "utf-16le", decoder: utf16Decoder{order: binary.LittleEndian}.decoder}
	utf16BE  = Encoding{name: "utf-16be", decoder: utf16Decoder{order: binary.BigEndian}.decoder}
	utf32LE  = Encoding{name: "utf-32le", decoder: utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder}
	utf32BE  = Encoding{name: "utf-32be", decoder: utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder}
)

// UTF-32LE comes before UTF-16LE, whose mark is a prefix of its own.
var byteOrderMarks = []struct {
	mark     string
	encoding Encoding
}{
	{"\xef\xbb\xbf", utf8Only},
	{"\xff\xfe\x00\x00", utf32LE},
	{"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

// pythonNames are common names that neither the WHATWG nor IANA lists.
var pythonNames = map[string]string{
	"latin-1": "latin1", "utf-8-sig": "utf-8", "utf16": "utf-16le", "utf-16": "utf-16le", "utf-32": "utf-32le",
	"utf-16-le": "utf-16le", "utf-16-be": "utf-16be",
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"mac-roman": "macintosh", "macroman": "macintosh", "eucjp": "euc-jp",
}

// Set chooses the encoding by a name such as windows-1252, latin1 or shift_jis. The empty name is the zero value.
func (e *Encoding) Set(name string) error {
	if name == "" {
		*e = Encoding{}
		return nil
	}
	known := strings.ReplaceAll(strings.ToLower(name), "_", "-")
	if alias, ok := pythonNames[known]; ok {
		known = alias
	}
	for _, unicodeForm := range byteOrderMarks {
		if known == unicodeForm.encoding.name {
			*e = unicodeForm.encoding
			return nil
		}
	}
	found, err := htmlindex.Get(known)
	if err != nil || found == encoding.Replacement {
		found, _ = ianaindex.IANA.Encoding(known)
	}
	switch found {
	case nil:
		return fmt.Errorf("unknown encoding %q: use a name such as utf-8, utf-16le, windows-1252, latin1 or shift_jis", name)
	case unicode.UTF8:
		*e = utf8Only
	default:
		// ISO-2022 and HZ switch character sets with these escapes.
		const plain, escapes = "Az 09", "\x1b$B~{"
		decoded, _ := found.NewDecoder().String(plain + escapes)
		_, codePage := found.(*charmap.Charmap)
		*e = Encoding{name: name, decoder: found.NewDecoder, extendsASCII: decoded == plain+escapes, codePage: codePage}
		e.switches = !e.extendsASCII && strings.HasPrefix(decoded, plain)
	}
	return nil
}

// String returns the name that was set.
func (e *Encoding) String() string { return e.name }

// Declared returns e for a text that itself says that it is in e. It then applies even to bytes that are valid UTF-8.
func (e *Encoding) Declared() Encoding {
	declared := *e
	declared.declared = e.name != ""
	return declared
}

// yields reports whether e is a legacy encoding that applies only to what is not UTF-8.
func (e *Encoding) yields() bool { return e.extendsASCII && !e.declared }

// detect consumes a byte-order mark, if there is one.
func detect(in *bufio.Reader, given Encoding) Encoding {
	for _, bom := range byteOrderMarks {
		if hasPrefix(in, []byte(bom.mark)) {
			_, _ = in.Discard(len(bom.mark))
			return bom.encoding
		}
	}
	head := buffered(in)
	if given.name != "" && !given.yields() {
		// What follows a start in ASCII may still switch to another character set, though never with a byte above 127.
		ascii := !bytes.ContainsFunc(head, func(r rune) bool { return r >= utf8.RuneSelf })
		if !given.declared && (given.switches && !ascii || !given.switches && isUTF8Prose(head)) {
			return utf8Only
		}
		return given
	}
	// Spaces, digits and Latin letters put a zero in every other byte of UTF-16. UTF-8 text has none.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch often := max(len(head)/4, 1); {
	case zeros[1] > often && zeros[0] <= zeros[1]/8:
		return utf16LE
	case zeros[0] > often && zeros[1] <= zeros[0]/8:
		return utf16BE
	case given.yields():
		return given
	}
	return utf8Only
}

// isUTF8Prose tells UTF-8 from UTF-16, UTF-32 and EBCDIC, whose bytes may be valid in it. They have control
// characters, or no ASCII spaces.
func isUTF8Prose(head []byte) bool {
	words := head[:bytes.LastIndexByte(head, ' ')+1]
	return len(words) > 0 && utf8.Valid(words) &&
		!bytes.ContainsFunc(head, func(r rune) bool { return r < ' ' && r != '\t' && r != '\r' && r != '\n' })
}
