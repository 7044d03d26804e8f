package subword

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// characterMap is SentencePiece's precompiled normalisation, which is mostly NFKC. It is published as the length of
// a double-array trie in four bytes, the trie, and the replacements that its leaves point at, each ended by a zero byte.
type characterMap struct{ trie, replacements []byte }

// longestReplacement is far above NFKC's 33 bytes. It keeps a damaged map from making a word huge.
const longestReplacement = 255

// newCharacterMap takes no data for a map that changes nothing.
func newCharacterMap(data []byte) (m characterMap, ok bool) {
	if len(data) < 4 {
		return m, len(data) == 0
	}
	size, data := binary.LittleEndian.Uint32(data), data[4:]
	if size%4 != 0 || uint64(size) > uint64(len(data)) {
		return m, false
	}
	for replacement := range bytes.SplitSeq(data[size:], []byte{0}) {
		if len(replacement) > longestReplacement {
			return m, false
		}
	}
	return characterMap{data[:size], data[size:]}, true
}

// apply appends the normal form of the text. It follows the tokenizers library, not SentencePiece itself:
// a short grapheme is replaced whole if any prefix of it is in the map, and others a character at a time.
func (m characterMap) apply(normal []byte, text string) []byte {
	const longestWhole = 5
	for state := -1; text != ""; {
		var grapheme string
		if len(text) == 1 || text[0] < utf8.RuneSelf && text[1] < utf8.RuneSelf && text[0] != '\r' {
			grapheme, text, state = text[:1], text[1:], -1
		} else {
			grapheme, text, _, state = uniseg.FirstGraphemeClusterInString(text, state)
		}
		if replacement, ok := m.find(grapheme); ok && len(grapheme) <= longestWhole {
			normal = append(normal, replacement...)
			continue
		}
		for _, r := range grapheme {
			if replacement, ok := m.find(string(r)); ok {
				normal = append(normal, replacement...)
			} else {
				normal = utf8.AppendRune(normal, r)
			}
		}
	}
	return normal
}

// find returns the replacement for the shortest prefix of the key that has one.
func (m characterMap) find(key string) (replacement []byte, ok bool) {
	// A unit of the trie is a leaf with a value, or has a byte as its label and the offset of its children.
	const isLeaf, hasLeaf, wideOffset, label = 1 << 31, 1 << 8, 1 << 9, 0xFF
	offset := func(unit uint32) uint32 { return unit >> 10 << (unit & wideOffset >> 6) }
	at := offset(m.unit(0))
	for i := 0; i < len(key) && key[i] != 0; i++ {
		at ^= uint32(key[i])
		unit := m.unit(at)
		if unit&(isLeaf|label) != uint32(key[i]) {
			break
		}
		if at ^= offset(unit); unit&hasLeaf != 0 {
			start := min(int(m.unit(at)&^isLeaf), len(m.replacements))
			replacement, _, _ = bytes.Cut(m.replacements[start:], []byte{0})
			return replacement, true
		}
	}
	return nil, false
}

// unit gives zero past the end, which matches no byte of a key.
func (m characterMap) unit(at uint32) uint32 {
	if at >= uint32(len(m.trie)/4) {
		return 0
	}
	return binary.LittleEndian.Uint32(m.trie[4*at:])
}
