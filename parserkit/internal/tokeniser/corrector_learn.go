package tokeniser

import (
	"math/rand/v2"
	"slices"

	"github.com/treeline-nlp/treeline/parserkit/internal/passage"
)

// patternErrors is how many different errors of the rules in a context show a pattern. Fewer are learned by their words alone.
const patternErrors = 5

// example is a question with its answer.
type example struct {
	question
	cut      bool
	features []uint32
	// start is the score by the rules and the base. dual is the example's weight in the solution.
	start, dual float32
}

// learnCorrector goes on from a base, which may be nil. It returns nil if the rules need no correction.
// Of the tight paragraphs it learns only where the rules are right to cut.
func learnCorrector(base *corrector, paragraphs, tight []paragraph, unspaced bool) *corrector {
	c := &corrector{}
	if base != nil {
		*c = *base
	}
	var (
		everywhere [contexts]bool
		examples   []example
	)
	for context := range everywhere {
		everywhere[context] = true
	}
	trusted := c.scored
	// errors has the different pairs of words between which the rules were wrong.
	errors := map[uint32]map[[2]uint32]bool{}
	answer(paragraphs, &everywhere, func(s *scanner, q question, cut bool) {
		if cut == q.rulesCut() {
			return
		}
		if c.scored[q.context] = true; errors[q.context] == nil {
			errors[q.context] = map[[2]uint32]bool{}
		}
		errors[q.context][[2]uint32{s.word(q.at, -1), s.word(q.next, 1)}] = true
	})
	collect := func(s *scanner, q question, cut bool) {
		e := example{question: q, cut: cut, features: s.features(q)}
		switch e.start = float32(c.score(q, e.features)) / correctorUnit; {
		case q.topic == withinToken && s.kinds[q.next] == stop: // That one abbreviation loses its stop says nothing of another.
			e.features = e.features[generalFeatures+rightFeatures:]
		case len(errors[q.context]) < patternErrors && !q.isAboutSentence():
			e.features = e.features[generalFeatures:]
		}
		e.features = slices.Clone(e.features)
		examples = append(examples, e)
	}
	answer(paragraphs, &c.scored, collect)
	answer(tight, &c.scored, func(s *scanner, q question, cut bool) {
		if q.topic == betweenTokens && cut {
			collect(s, q, cut)
		}
	})
	for context, tally := range crossValidate(examples) {
		c.scored[context] = trusted[context] || tally.earnsContext(unspaced)
	}
	if !slices.Contains(c.scored[:], true) {
		return nil
	}
	for feature, change := range fit(slices.DeleteFunc(examples, func(e example) bool { return !c.scored[e.context] })) {
		c.weights[feature] = quantise(float32(c.weights[feature])/correctorUnit+change, correctorUnit)
	}
	return c
}

// answer visits each question in a scored context with the treebank's answer.
func answer(paragraphs []paragraph, scored *[contexts]bool, visit func(s *scanner, q question, cut bool)) {
	var w workspace
	readByRules(paragraphs, func(p *passage.Passage, right []passage.Cut) {
		w.text.load(p.Text)
		for i, cut := range right {
			if isSegmenters(p, &w.text, i) {
				p.Cuts[i] = min(cut, passage.Token)
			}
		}
		w.scanner.scan(p, &w.text, scored, func(q question) bool {
			kind := right[q.at-margin]
			cut := kind == passage.Sentence || kind != passage.None && !q.isAboutSentence()
			visit(&w.scanner, q, cut)
			return cut
		})
	})
}

// tally counts the questions in a context, and the errors of the rules and of a model that has not learned from them.
type tally struct{ questions, byRules, byModel int }

// earnsContext is hard to meet in a language with spaces, where the rules know much that a treebank has too few examples of.
// There they must be often wrong, which is a convention of the treebank, and the model far better.
func (t tally) earnsContext(unspaced bool) bool {
	const beyondChance = 3
	if unspaced {
		return t.byModel+beyondChance <= t.byRules
	}
	return 4*t.byRules >= t.questions && 2*(t.byModel+beyondChance) <= t.byRules
}

// crossValidate tries a model of each half of the examples on the other, in the contexts where the rules judge sentences.
func crossValidate(examples []example) map[uint32]tally {
	examples = slices.DeleteFunc(slices.Clone(examples), func(e example) bool {
		return e.topic != withinSentence && e.topic != betweenSentences
	})
	halves, tallies := [2][]example{examples[:len(examples)/2], examples[len(examples)/2:]}, map[uint32]tally{}
	for i, half := range halves {
		changes := fit(slices.Clone(halves[1-i]))
		for _, e := range half {
			t := tallies[e.context]
			if t.questions++; e.cut != e.rulesCut() {
				t.byRules++
			}
			if e.margin(changes) <= 0 {
				t.byModel++
			}
			tallies[e.context] = t
		}
	}
	return tallies
}

func (e *example) sign() float32 {
	if e.cut {
		return 1
	}
	return -1
}

// margin is positive if the changed weights give the right answer.
func (e *example) margin(changes []float32) float32 {
	score := e.start
	for _, feature := range e.features {
		score += changes[feature]
	}
	return e.sign() * score
}

// fit returns the least change of the weights that gives the examples a margin of one, under a squared hinge loss.
// It descends on the dual, a coordinate at a time. It shuffles the examples.
func fit(examples []example) []float32 {
	const (
		epochs = 10
		// softness is how far an example may give way to others.
		softness = 4
	)
	changes, random := make([]float32, 1<<correctorBits), rand.New(rand.NewPCG(1, 2))
	for range epochs {
		random.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
		for i := range examples {
			e := &examples[i]
			step := max(-e.dual, (1-e.margin(changes)-softness*e.dual)/(float32(len(e.features))+softness))
			if e.dual += step; step != 0 {
				for _, feature := range e.features {
					changes[feature] += step * e.sign()
				}
			}
		}
	}
	return changes
}
