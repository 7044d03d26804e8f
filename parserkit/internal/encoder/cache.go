package encoder

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"os"
	"runtime"
	"sync"
	"weak"
)

const (
	// recentBytes bounds each of two generations of sentences that were parsed, such as those in annotators' editors.
	recentBytes = 24 << 20
	// keptBytes bounds the memory for each of two rounds of training. The rest goes to a temporary file.
	keptBytes = 256 << 20
)

type key [sha256.Size]byte

func keyOf(forms []string) key {
	text := make([]byte, 0, 512)
	for _, form := range forms {
		text = append(binary.AppendUvarint(text, uint64(len(form))), form...)
	}
	return sha256.Sum256(text)
}

// cache holds the vectors of sentences, which nobody may change. Each pair is the present generation and the one before.
type cache struct {
	mu           sync.Mutex
	recent, kept [2]*store
	keptLimit    int
}

// caches has one for each encoder that some grammar still uses. So a grammar and those adapted from it
// read a sentence once between them, however each was loaded.
var caches = struct {
	sync.Mutex
	byEncoder map[key]weak.Pointer[cache]
}{byEncoder: map[key]weak.Pointer[cache]{}}

// cacheFor takes an encoder's header, whose measures of its vectors tell it from any other.
func cacheFor(header []byte) *cache {
	caches.Lock()
	defer caches.Unlock()
	maps.DeleteFunc(caches.byEncoder, func(_ key, c weak.Pointer[cache]) bool { return c.Value() == nil })
	id := sha256.Sum256(header)
	c := caches.byEncoder[id].Value()
	if c == nil {
		c = &cache{recent: [2]*store{{}, {}}, kept: [2]*store{{}, {}}, keptLimit: keptBytes}
		caches.byEncoder[id] = weak.Make(c)
	}
	return c
}

func (c *cache) get(k key) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range [...]*store{c.kept[0], c.recent[0], c.kept[1], c.recent[1]} {
		if vectors := s.get(k); vectors != nil {
			if s == c.recent[1] {
				c.addRecent(k, vectors)
			}
			return vectors
		}
	}
	return nil
}

func (c *cache) add(k key, vectors []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.addRecent(k, vectors)
}

func (c *cache) addRecent(k key, vectors []byte) {
	if c.recent[0].inMemory > recentBytes {
		c.recent = [2]*store{{}, c.recent[0]}
	}
	c.recent[0].put(k, entry{vectors: vectors})
}

func (c *cache) keep(k key, vectors []byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.kept[0]
	if _, ok := s.entries[k]; ok {
		return nil
	}
	if s.inMemory+len(vectors) > c.keptLimit {
		return s.write(k, vectors)
	}
	s.put(k, entry{vectors: vectors})
	return nil
}

func (c *cache) nextRound() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.kept = [2]*store{{}, c.kept[0]}
}

// store is one generation.
type store struct {
	entries  map[key]entry
	inMemory int
	file     *os.File
	onDisk   int64
}

// entry has its vectors, or their place in the file.
type entry struct {
	vectors []byte
	offset  int64
	size    int
}

func (s *store) put(k key, e entry) {
	if s.entries == nil {
		s.entries = map[key]entry{}
	}
	s.entries[k], s.inMemory = e, s.inMemory+len(e.vectors)
}

// get gives nil for a sentence that it lacks or cannot read back, which the encoder then reads again.
func (s *store) get(k key) []byte {
	e := s.entries[k]
	if e.size == 0 {
		return e.vectors
	}
	vectors := make([]byte, e.size)
	if _, err := s.file.ReadAt(vectors, e.offset); err != nil {
		return nil
	}
	return vectors
}

func (s *store) write(k key, vectors []byte) (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "treeline-vectors-"); err != nil {
			return err
		}
		// Where an open file can lose its name, not even a kill leaves it behind.
		named := os.Remove(s.file.Name()) != nil
		runtime.AddCleanup(s, func(file *os.File) {
			if _ = file.Close(); named {
				_ = os.Remove(file.Name())
			}
		}, s.file)
	}
	if _, err := s.file.WriteAt(vectors, s.onDisk); err != nil {
		return err
	}
	s.put(k, entry{offset: s.onDisk, size: len(vectors)})
	s.onDisk += int64(len(vectors))
	return nil
}
