package tokeniser

type hash uint64

func (h hash) with(value uint32) hash {
	h = (h ^ hash(value) + 0x632be59bd9b4e019) * 0x9e3779b97f4a7c15
	return h ^ h>>29
}

func (h hash) withAll(values []uint32) hash {
	for _, value := range values {
		h = h.with(value)
	}
	return h
}

// top returns so many bits.
func (h hash) top(bits int) uint32 { return uint32(h >> (64 - bits)) }

func (h hash) word() uint32 { return h.top(wordHashBits) }
