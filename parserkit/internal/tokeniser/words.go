package tokeniser

const (
	wordHashBits = 30
	// longestWord is the most characters of a word that is looked up.
	longestWord = 8
	// filterBits gives a filter that stays in the cache.
	filterBits = 21
)

// wordSet holds the hashes of the treebank's words. It is a Bloom filter, which takes about one string in ten thousand for words.
type wordSet struct {
	// hashes is sorted. It is what the file has.
	hashes []uint32
	filter *[1 << filterBits / 64]uint64
}

func newWordSet(sorted []uint32) wordSet {
	set := wordSet{sorted, new([1 << filterBits / 64]uint64)}
	for _, hash := range sorted {
		block, bits := set.bitsOf(hash)
		*block |= bits
	}
	return set
}

// bitsOf keeps a word's bits in one block, so that a look-up is one load.
func (w wordSet) bitsOf(hash uint32) (block *uint64, bits uint64) {
	mixed := hash * 0x9e3779b1
	return &w.filter[hash%uint32(len(w.filter))], 1<<(mixed>>26) | 1<<(mixed>>20&63) | 1<<(mixed>>14&63) | 1<<(hash>>24&63)
}

func (w wordSet) has(hash uint32) bool {
	block, bits := w.bitsOf(hash)
	return *block&bits == bits
}
