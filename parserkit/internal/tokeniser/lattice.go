package tokeniser

import "math/bits"

// lattice gives the segmenter's features of each character of a text.
type lattice struct {
	*text
	grams []grams
	// known has a bit for each place and length with which the character stands in a known word.
	known  []uint16
	scores [][places]int32
	best   []step
	buffer []uint32
	// touched keeps the compiler from dropping loads that only warm the cache.
	touched int8
}

// grams are the n-grams that start at a character. Each has a run of rows, with one for each character that it is a feature of,
// so it is hashed once and its weights share a line of the cache.
//
// An outline keeps hiragana and marks, and has the kind of any other character. It shows the endings of unknown words.
type grams struct {
	chars    [3]uint32
	outlines [3]uint32 // of two, three and four characters
	outline  uint32
}

func (l *lattice) load(t *text, size int, isWord func(uint32) bool) {
	const reach = 4
	l.text, l.grams, l.known = t, resized(l.grams, len(t.chars)), resized(l.known, len(t.chars))
	for at := margin - reach; at < margin+size+2*reach; at++ {
		if l.grams[at].outline = t.kinds[at]; t.kinds[at] == hiragana || isMark(t.kinds[at]) {
			l.grams[at].outline = t.chars[at]
		}
	}
	clear(l.known)
	for at := margin - reach; at < margin+size+reach; at++ {
		g, chars, outline := &l.grams[at], hash(0), hash(1).with(l.grams[at].outline)
		for n := range 3 {
			chars, outline = chars.with(t.chars[at+n]), outline.with(l.grams[at+n+1].outline)
			g.chars[n], g.outlines[n] = chars.top(segmenterBits), outline.top(segmenterBits)
		}
		l.findWords(at, isWord)
	}
}

func (l *lattice) findWords(start int, isWord func(uint32) bool) {
	var h hash
	for end := start; end < start+longestWord && isAlphanumeric(l.kinds[end]); end++ {
		if h = h.with(l.chars[end]); !isWord(h.word()) {
			continue
		}
		length := uint16(1) << min(end-start, 3)
		l.known[start] |= length
		for at := start + 1; at < end; at++ {
			l.known[at] |= length << 4
		}
		if end > start {
			l.known[end] |= length << 8
		}
	}
}

// features returns rows of weights, which the caller must wrap round. They are good until the next call.
func (l *lattice) features(i int) []uint32 {
	at := i + margin
	g, k := (*[5]grams)(l.grams[at-3:]), (*[5]kind)(l.kinds[at-2:])
	far := &l.grams[at+2]
	three := k[1]<<8 | k[2]<<4 | k[3]
	l.buffer = append(l.buffer[:0],
		g[1].chars[0], g[2].chars[0]+1, g[3].chars[0]+2, g[4].chars[0]+3, far.chars[0]+4,
		g[1].chars[1], g[2].chars[1]+1, g[3].chars[1]+2, g[4].chars[1]+3,
		g[1].chars[2], g[2].chars[2]+1, g[3].chars[2]+2,
		g[2].outlines[0], g[3].outlines[0]+1,
		g[1].outlines[1], g[2].outlines[1]+1, g[3].outlines[1]+2, g[4].outlines[1]+3,
		g[0].outlines[2], g[1].outlines[2]+1, g[2].outlines[2]+2, g[3].outlines[2]+3,
		row(2, three), row(3, k[0]<<16|three<<4|k[4]), row(4, l.chars[at]<<8|k[1]<<4|k[3]),
		row(5, l.chars[at-1]<<8|k[2]<<4|k[3]), row(6, l.chars[at+1]<<8|k[1]<<4|k[2]),
		row(7, l.repeats(at)))
	for known := l.known[at]; known != 0; known &= known - 1 {
		l.buffer = append(l.buffer, k[2]<<4|uint32(bits.TrailingZeros16(known)))
	}
	return l.buffer
}

func row(template hash, value uint32) uint32 { return (template << 32).with(value).top(segmenterBits) }

// repeats has a bit for each way in which the characters around one are doubled, as they are in many a word.
func (l *lattice) repeats(at int) (pattern uint32) {
	c := (*[7]uint32)(l.chars[at-3:])
	for _, doubled := range [...]bool{
		c[3] == c[2], c[3] == c[4],
		c[0] == c[2] && c[1] == c[3], c[1] == c[3] && c[2] == c[4], c[2] == c[4] && c[3] == c[5], c[3] == c[5] && c[4] == c[6],
	} {
		if pattern <<= 1; doubled {
			pattern++
		}
	}
	return pattern
}
