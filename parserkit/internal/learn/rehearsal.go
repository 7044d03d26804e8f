package learn

import (
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/engine"
	"github.com/treeline-nlp/treeline/parserkit/internal/latent"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

// rehearsal stands in for the base's treebank: made-up sentences, as the base parses them.
// Learning its own answers again holds a span model where it was.
//
// Some are drawn from the base's grammar. Those read as nonsense, so alone they would teach that all fluent
// text follows the new trees. The others are new sentences with the base's words put in, which teach
// that the vocabulary tells the two apart.
type rehearsal struct {
	base    *engine.Model
	run     *run
	sampler *latent.Sampler
	// contentWords has, for each of the base's tags, every occurrence of a word that is not among the commonest.
	contentWords  [][]int32
	functionCount int32
	random        *rand.Rand
	// words is the size of each epoch's share, and epochs the shares drawn so far.
	words  int
	epochs [][]xbar.Tree
	// A pretrained span model rehearses one share in every epoch, since the encoder must read each new sentence.
	encoderSentences [][]string
	encoderTrees     []xbar.Tree
}

const (
	rewordedShare = 0.3
	// A word is a function word if it makes up this share of the base's treebank.
	functionWordShare = 1.0 / 2000
)

func newRehearsal(base *engine.Model, s *run, words int) *rehearsal {
	r := &rehearsal{
		base: base, run: s, sampler: latent.NewSampler(base.Grammar().Inflate().Counts),
		contentWords: make([][]int32, len(base.Scheme.Symbols)), random: rand.New(rand.NewPCG(s.seed, 5)), words: words,
	}
	var total float64
	for _, word := range base.Scheme.Words {
		total += float64(word.Count)
	}
	r.functionCount = int32(total * functionWordShare)
	for _, entry := range base.Scheme.Entries {
		for i := int32(0); i < entry.Count && base.Scheme.Words[entry.Word].Count < r.functionCount; i++ {
			r.contentWords[entry.Tag] = append(r.contentWords[entry.Tag], entry.Word)
		}
	}
	return r
}

// trees returns an epoch's share, for a small span model or a pretrained one.
func (r *rehearsal) trees(pretrained bool, epoch int) []xbar.Tree {
	small, large := r.base.SpanModels()
	if pretrained {
		if r.encoderTrees == nil {
			r.encoderTrees = r.opinions(r.encoderSentences, large)
		}
		return r.encoderTrees
	}
	if len(small) == 0 {
		return nil
	}
	const mostShares = 8
	for epoch %= mostShares; len(r.epochs) <= epoch; {
		r.epochs = append(r.epochs, r.opinions(r.draw(r.random, rewordedShare), small[min(1, len(small)-1):]))
	}
	return r.epochs[epoch]
}

// forEncoder draws the share of a pretrained span model. It does not depend on the new trees but for its length,
// so that the next adaptation of this base finds its vectors in the cache.
func (r *rehearsal) forEncoder() [][]string {
	sentences := r.draw(rand.New(rand.NewPCG(0, 6)), 0)
	r.encoderSentences = slices.DeleteFunc(sentences, func(forms []string) bool { return len(forms) == 0 })
	return r.encoderSentences
}

func (r *rehearsal) draw(random *rand.Rand, reworded float64) (sentences [][]string) {
	for words := 0; words < r.words; words++ {
		var sentence []string
		if random.Float64() < reworded {
			sentence = r.reword(r.run.trees[random.IntN(len(r.run.trees))])
		} else {
			sentence = r.sampler.Sentence(random, longestSelfTrained)
		}
		sentences, words = append(sentences, sentence), words+len(sentence)
	}
	return sentences
}

// opinions keeps the doubts of the base's span models. Their best trees alone would teach them to be sure of their guesses.
func (r *rehearsal) opinions(sentences [][]string, models []string) []xbar.Tree {
	setting := r.base.NewSetting(models, 0.01)
	setting.Weights = engine.SpanModelAsItIs
	trees := make([]xbar.Tree, len(sentences))
	eachParse(r.base, &setting, sentences, r.run.workers, func(p *engine.Parser, sentence int) {
		if t, ok := r.run.scheme.View(p.Describe(p.Tree(engine.MaxRuleProduct), true).Tree(sentences[sentence])); ok {
			if t.Spans = p.Spans(); len(r.base.Scheme.Functions) == 1 {
				t.Phrases = nil // The base knows no function tags, which is not to say that these phrases have none.
			}
			trees[sentence] = t
		}
	})
	return slices.DeleteFunc(trees, func(t xbar.Tree) bool { return len(t.Forms) == 0 })
}

// reword returns the sentence with the base's content words for its own, or nil if that leaves it much as it was.
func (r *rehearsal) reword(t xbar.Tree) []string {
	const fewestChanges = 3
	if len(t.Forms) > longestSelfTrained {
		return nil
	}
	old, forms, changes := r.base.Scheme, make([]string, len(t.Forms)), 0
	for i, form := range t.Forms {
		if int(t.Tags[i]) >= len(r.contentWords) {
			return nil
		}
		word, choices := old.Lookup(form), r.contentWords[t.Tags[i]]
		if forms[i] = form; len(choices) > 0 && (word == xbar.None || old.Words[word].Count < r.functionCount) {
			forms[i], changes = old.Words[choices[r.random.IntN(len(choices))]].Form, changes+1
		}
	}
	if changes < fewestChanges {
		return nil
	}
	return forms
}
