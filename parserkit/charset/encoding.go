package charset

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding is a character encoding, and a [flag.Value]. The zero value detects the Unicode encodings.
type Encoding struct {
	name    string
	decoder func() *encoding.Decoder // nil for UTF-8
}

var (
	utf8Only = Encoding{name: "utf-8"}
	utf16LE  = Encoding{"utf-16le", utf16Decoder{order: binary.LittleEndian}.decoder}
	utf16BE  = Encoding{"utf-16be", utf16Decoder{order: binary.BigEndian}.decoder}
	utf32LE  = Encoding{"utf-32le", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder}
	utf32BE  = Encoding{"utf-32be", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder}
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
		*e = Encoding{name, found.NewDecoder}
	}
	return nil
}

// String returns the name that was set.
func (e *Encoding) String() string { return e.name }

// detect consumes a byte-order mark, if there is one.
func detect(in *bufio.Reader, declared Encoding) Encoding {
	for _, bom := range byteOrderMarks {
		if hasPrefix(in, []byte(bom.mark)) {
			_, _ = in.Discard(len(bom.mark))
			return bom.encoding
		}
	}
	if declared.name != "" {
		return declared
	}
	// Spaces, digits and Latin letters put a zero in every other byte of UTF-16. UTF-8 text has none.
	head := buffered(in)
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
	}
	return utf8Only
}
