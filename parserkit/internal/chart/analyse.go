package chart

import (
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/kernel"
	"github.com/treeline-nlp/treeline/parserkit/internal/xbar"
)

const (
	// lastResort is below any probability that the span model gives.
	lastResort = 1e-30
	// rounding is the most by which its probabilities can sum to more than one.
	rounding = 1e-4
)

// analyse lists the likely analyses of a span, and always the likeliest if the span is in the best tree.
func (p *Proposer) analyse(start, end int32, marginal float32, chains []float32) {
	scheme := p.scheme
	p.analyses = p.analyses[:0]
	p.restrict(start, end, chains)
	least, likeliest := p.threshold/max(marginal, 1e-20), xbar.None
	if *p.middle(start, end) != 0 {
		likeliest = indexOfMax(chains)
	}
	likeliestTag := xbar.None
	if end-start == 1 {
		likeliestTag = p.readTags(int(start))
	}
	// The commonest chains come first, so what is left of the probability soon falls short.
	for chain, left := 0, float32(1+rounding); chain < len(chains) && (left >= least || chain <= likeliest); chain++ {
		share := chains[chain]
		if left -= share; share < least && chain != likeliest {
			continue
		}
		symbols, a := scheme.Chains[chain], analysis{chain: int32(chain), share: share, conditional: Log(share), best: chain == likeliest}
		if end-start > 1 {
			a.top, a.bottom = symbols[0], symbols[len(symbols)-1]
			p.analyses = append(p.analyses, a)
			continue
		}
		for tag, tagShare := range p.tags {
			a.share, a.best = share*tagShare, chain == likeliest && tag == likeliestTag
			if a.share >= least || a.best {
				if a.top, a.bottom = scheme.Tags[tag], scheme.Tags[tag]; len(symbols) > 0 {
					a.top = symbols[0]
				}
				p.analyses = append(p.analyses, a)
			}
		}
	}
}

// restrict zeroes the chains that the span cannot have, and returns the share of those that meet the pins.
// If none does, the pins are left for the caller to impose on the finished tree.
func (p *Proposer) restrict(start, end int32, chains []float32) (allowed float32) {
	scheme := p.scheme
	if end-start > 1 {
		chains[xbar.EmptyChain] = 0
	}
	if end-start == 1 || end == p.words {
		// A partial phrase has several words, and more of its phrase to come. Only the root's can end a sentence.
		for _, chain := range scheme.PartialChains {
			if end-start == 1 || chain != xbar.RootChain {
				chains[chain] = 0
			} else if start > 0 {
				chains[chain] = lastResort
			}
		}
	}
	if !p.pins.touches(start, end) {
		return 1
	}
	for chain, share := range chains {
		if p.pins.allows(start, end, scheme.Phrases(int32(chain))) {
			allowed += share
		}
	}
	for chain := 0; chain < len(chains) && allowed > 0; chain++ {
		if chains[chain] /= allowed; !p.pins.allows(start, end, scheme.Phrases(int32(chain))) {
			chains[chain] = 0
		}
	}
	return allowed
}

// readTags fetches a word's tags, and returns the index of the likeliest.
func (p *Proposer) readTags(word int) int {
	tags := p.scheme.Tags
	p.tags = kernel.Zeroed(p.tags, len(tags))
	if pinned := p.pins.tag(word); pinned != xbar.None {
		p.tags[slices.Index(tags, pinned)] = 1
	} else {
		p.scorer.Tags(p.tags, p.sentence, word)
	}
	return indexOfMax(p.tags)
}

func indexOfMax(x []float32) int { return max(0, slices.Index(x, kernel.Max(x))) }
