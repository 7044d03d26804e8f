package tokeniser

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
)

const (
	// blocks is how many stretches the treebank is cut into. In each, only the words of the others count as known,
	// so that the model trusts known words no more than it can in new text.
	blocks = 20
	// handicap is the factor by which training favours the wrong places, so that the right ones win by a margin.
	handicap = 20
	// A character whose right place has this probability teaches nothing, which keeps rare features out of the file.
	certain = 0.98
	// Nor does the file have a new feature whose weights differ by less than this.
	negligible = 0.15

	segmenterEpochs = 4
	learningRate    = 0.12
)

// lesson is a passage with the treebank's cuts.
type lesson struct {
	runes []rune
	cuts  []bool
	block int
}

// learnSegmenter goes on from a base, which may be nil.
func learnSegmenter(base *segmenter, paragraphs []paragraph) *segmenter {
	f := field{weights: make([][places]float32, segmenterRows), squares: make([]float32, segmenterRows), rate: learningRate}
	s := &segmenter{words: newWordSet(nil)}
	if base != nil {
		s.words, f.rate = base.words, learningRate/2
		for row := range base.weights {
			for place, weight := range base.weights[row] {
				f.weights[row][place] = float32(weight) / segmenterUnit
			}
		}
	}
	lessons, blocksOf := lessonsOf(paragraphs)
	random := rand.New(rand.NewPCG(1, 2))
	for range segmenterEpochs {
		random.Shuffle(len(lessons), func(i, j int) { lessons[i], lessons[j] = lessons[j], lessons[i] })
		for _, l := range lessons {
			f.learn(l, func(word uint32) bool { return blocksOf[word]&^(1<<l.block) != 0 || s.words.has(word) })
		}
	}
	for row, weights := range f.weights {
		if slices.Max(weights[:])-slices.Min(weights[:]) < negligible && (base == nil || base.weights[row] == [places]int8{}) {
			continue
		}
		for place, weight := range weights {
			s.weights[row][place] = quantise(weight, segmenterUnit)
		}
	}
	words := slices.AppendSeq(slices.Clone(s.words.hashes), maps.Keys(blocksOf))
	slices.Sort(words)
	s.words = newWordSet(slices.Compact(words))
	return s
}

// lessonsOf also returns a bit for each block that a word is in.
func lessonsOf(paragraphs []paragraph) (lessons []lesson, blocksOf map[uint32]uint32) {
	readByRules(paragraphs, func(p *passage.Passage, right []passage.Cut) {
		l := lesson{runes: slices.Clone(p.Text), cuts: make([]bool, len(right))}
		for i, cut := range right {
			l.cuts[i] = cut != passage.None || i == len(right)-1
		}
		lessons = append(lessons, l)
	})
	blocksOf = map[uint32]uint32{}
	for i := range lessons {
		l := &lessons[i]
		l.block = i * blocks / len(lessons)
		h, start := hash(0), 0
		for at, cut := range l.cuts {
			folded, _ := classify(l.runes[at])
			if h = h.with(folded); !cut {
				continue
			}
			if at-start < longestWord {
				blocksOf[h.word()] |= 1 << l.block
			}
			h, start = 0, at+1
		}
	}
	return lessons, blocksOf
}

// field is a segmenter in training, by AdaGrad.
type field struct {
	weights [][places]float32
	squares []float32
	rate    float32

	text    text
	lattice lattice
	// odds has each place's factor. forward has the shares of the paths so far that end open and closed.
	odds    [][places]float64
	forward [][2]float64
}

func (l lesson) place(i int) int {
	switch starts := i == 0 || l.cuts[i-1]; {
	case starts && l.cuts[i]:
		return alone
	case starts:
		return begins
	case l.cuts[i]:
		return ends
	}
	return continues
}

func (f *field) learn(l lesson, isWord func(uint32) bool) {
	f.text.load(l.runes)
	f.lattice.load(&f.text, len(l.cuts), isWord)
	f.odds, f.forward = resized(f.odds, len(l.cuts)), resized(f.forward, len(l.cuts))
	open, closed := 0.0, 1.0
	for i := range l.cuts {
		o := f.oddsOf(i, l.place(i))
		f.odds[i], f.forward[i] = o, [2]float64{open, closed}
		open, closed = shares(closed*o[begins]+open*o[continues], open*o[ends]+closed*o[alone])
	}
	open, closed = 0, 1
	for i, o := range slices.Backward(f.odds) {
		wasOpen, wasClosed := f.forward[i][0], f.forward[i][1]
		f.update(i, l.place(i), [places]float64{
			begins: wasClosed * o[begins] * open, continues: wasOpen * o[continues] * open,
			ends: wasOpen * o[ends] * closed, alone: wasClosed * o[alone] * closed,
		})
		open, closed = shares(o[continues]*open+o[ends]*closed, o[begins]*open+o[alone]*closed)
	}
}

func shares(a, b float64) (float64, float64) { return a / (a + b), b / (a + b) }

func (f *field) oddsOf(i, right int) (odds [places]float64) {
	const limit = 50 // No product of a few factors leaves the range of a float.
	var scores [places]float32
	for _, row := range f.lattice.features(i) {
		w := &f.weights[row%segmenterRows]
		scores = [places]float32{scores[0] + w[0], scores[1] + w[1], scores[2] + w[2], scores[3] + w[3]}
	}
	for place, score := range scores {
		odds[place] = math.Exp(float64(max(-limit, min(score, limit))))
	}
	odds[right] /= handicap
	return odds
}

func (f *field) update(i, right int, mass [places]float64) {
	total := mass[0] + mass[1] + mass[2] + mass[3]
	if mass[right] > certain*total {
		return
	}
	var (
		gradient [places]float32
		square   float32
	)
	mass[right] -= total
	for place := range places {
		gradient[place] = float32(mass[place] / total)
		square += gradient[place] * gradient[place]
	}
	for _, row := range f.lattice.features(i) {
		row %= segmenterRows
		f.squares[row] += square
		rate := f.rate / float32(math.Sqrt(float64(1+f.squares[row])))
		for place, g := range gradient {
			f.weights[row][place] -= rate * g
		}
	}
}
