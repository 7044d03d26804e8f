package charset_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/charset"
)

const sample = "Zoë said “😋”.\r\nYes.\n"

func inUTF16(text string, order binary.ByteOrder) string {
	data, _ := binary.Append(nil, order, utf16.Encode([]rune(text)))
	return string(data)
}

func inUTF32(text string, order binary.ByteOrder) string {
	data, _ := binary.Append(nil, order, []rune(text))
	return string(data)
}

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return b.String()
}

func decode(data, name string) (string, error) {
	var enc charset.Encoding
	if err := enc.Set(name); err != nil {
		return "", err
	}
	return charset.Decode([]byte(data), enc, 1000)
}

func TestDecode(t *testing.T) {
	for name, c := range map[string]struct{ data, encoding, want string }{
		"UTF-8 with a mark":       {"\ufeff" + sample, "", sample},
		"UTF-16LE":                {inUTF16("\ufeff"+sample, binary.LittleEndian), "", sample},
		"UTF-16BE":                {inUTF16("\ufeff"+sample, binary.BigEndian), "", sample},
		"UTF-16LE with no mark":   {inUTF16(sample, binary.LittleEndian), "", sample},
		"UTF-16BE with no mark":   {inUTF16(sample, binary.BigEndian), "", sample},
		"UTF-32":                  {inUTF32("\ufeff"+sample, binary.LittleEndian), "", sample},
		"gzip of UTF-16":          {zipped(inUTF16("\ufeff"+sample, binary.LittleEndian)), "", sample},
		"two gzip members":        {zipped("a") + zipped("b"), "", "ab"},
		"the mark beats the flag": {"\ufeff" + sample, "latin1", sample},
		"windows-1252":            {"\x93Zo\xeb\x94", "cp1252", "“Zoë”"},
		"Shift JIS":               {"\x93\xfa\x96\x7b", "Shift_JIS", "日本"},
		"a DOS code page":         {"Zo\x89", "cp437", "Zoë"},
		"a real U+FFFD":           {"\ufeffa\ufffd", "", "a\ufffd"},
		"a real U+FFFD in UTF-16": {inUTF16("\ufeffa\ufffd", binary.LittleEndian), "", "a\ufffd"},
		"UTF-8 beats the flag":    {sample + "\ufffd", "cp1252", sample + "\ufffd"},
		"and gzipped":             {zipped(sample + "\ufffd"), "shift_jis", sample + "\ufffd"},
		"and a wide flag":         {sample, "utf-16le", sample},
		"and one with escapes":    {"日本", "iso-2022-jp", "日本"},
		"UTF-16 beats the flag":   {inUTF16(sample, binary.LittleEndian), "cp1252", sample},
		"UTF-16 that is ASCII":    {"B0D0", "utf-16le", "あい"},
		"ISO-2022 is ASCII":       {"a b \x1b$BF|K\\\x1b(B", "iso-2022-jp", "a b 日本"},
		"lines of both":           {"Zo\xeb\rZoë\ndidn’t\nCAF\xc9\x92S", "cp1252", "Zoë\rZoë\ndidn’t\nCAFÉ’S"},
		"GBK, valid by chance":    {"\xd1\xa7\xcf\xb0\n\xc2\xbd\n\xa1\xa3\n这一行的编码是另一种", "gbk", "学习\n陆\n。\n这一行的编码是另一种"},
		"nothing":                 {"", "", ""},
	} {
		if got, err := decode(c.data, c.encoding); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestALongTextIsDecodedWhereverItIsCut(t *testing.T) {
	var enc charset.Encoding
	if err := enc.Set("shift_jis"); err != nil {
		t.Fatal(err)
	}
	for _, between := range []string{"", " ", "\n"} {
		start, want := strings.Repeat("ASCII", 20_000), strings.Repeat("日本"+between, 50_000)
		for _, data := range []string{want, strings.Repeat("\x93\xfa\x96\x7b"+between, 50_000)} {
			if got, err := charset.Decode([]byte(zipped(start+data)), enc, 1<<20); err != nil || got != start+want {
				t.Errorf("with %q between the words: got %d bytes and %v", between, len(got), err)
			}
		}
	}
}

func TestNothingIsGarbled(t *testing.T) {
	for name, c := range map[string]struct{ data, encoding, want string }{
		"a code page":         {"a\r\nb\rZo\xeb met", "", "line 3, column 3: byte 0xEB is not valid UTF-8"},
		"a cut character":     {"Zo\xc3", "", "line 1, column 3"},
		"the wrong code page": {"a\n\x81\x20", "shift_jis", "line 2, column 1: the bytes are not valid shift_jis"},
		"half a pair":         {"\xff\xfea\x00\x3d\xd8b\x00", "", "line 1, column 2: the bytes are not valid utf-16le"},
		"half a unit":         {"\xff\xfea\x00b", "", "line 1, column 2: the bytes are not valid utf-16le"},
		"binary data":         {"some text\x00", "", "column 10: a zero byte"},
		"cut gzip":            {zipped(sample)[:25], "", "damaged gzip"},
		"a gzipped tar file":  {zipped("a.mrg" + strings.Repeat("\x00", 252) + "ustar\x0000"), "", "tar archive"},
		"a zip file":          {"PK\x03\x04\x14\x00", "", "zip archive"},
		"an unknown name":     {"a", "klingon", "unknown encoding"},
	} {
		if got, err := decode(c.data, c.encoding); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestTheLimitCountsDecodedBytes(t *testing.T) {
	for _, data := range []string{sample, zipped(sample)} {
		for _, limit := range []int{len(sample), math.MaxInt} {
			if got, err := charset.Decode([]byte(data), charset.Encoding{}, limit); err != nil || got != sample {
				t.Errorf("a limit of %d gave %q, %v", limit, got, err)
			}
		}
		if _, err := charset.Decode([]byte(data), charset.Encoding{}, len(sample)-1); !errors.Is(err, charset.ErrTooLong) {
			t.Errorf("a byte too many gave %v", err)
		}
	}
}

// terminal ends its input whenever it is asked, and counts how often.
type terminal struct{ ends int }

func (t *terminal) Read([]byte) (int, error) {
	t.ends++
	return 0, io.EOF
}

func TestOneCtrlDEndsTheInput(t *testing.T) {
	var source terminal
	r, err := charset.NewReader(&source, charset.Encoding{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadAll(r); err != nil || source.ends != 1 {
		t.Errorf("it took %d, with error %v", source.ends, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte(zipped(sample)))
	f.Add([]byte(inUTF16("\ufeff"+sample, binary.BigEndian)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if legacy, err := decode(string(data), "euc-kr"); err == nil && !utf8.ValidString(legacy) {
			t.Fatalf("decoded to %q", legacy)
		}
		whole, err := charset.Decode(data, charset.Encoding{}, 1<<16)
		if err != nil {
			return
		}
		if !utf8.ValidString(whole) {
			t.Fatalf("decoded to %q", whole)
		}
		// Without a mark, UTF-16 is told only from a block of bytes.
		r, err := charset.NewReader(iotest.OneByteReader(bytes.NewReader(data)), charset.Encoding{})
		if err != nil {
			t.Fatal(err)
		}
		if dripped, err := io.ReadAll(r); err == nil && string(dripped) != whole {
			t.Fatalf("%q at once, but %q a byte at a time", whole, dripped)
		}
	})
}
