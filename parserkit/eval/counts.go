// Package eval scores parses against gold trees by their labelled brackets, as EVALB does with
// Collins's parameters: the root is left out, punctuation is ignored, and PRT counts as ADVP.
// Unlike EVALB it never skips a sentence: a missing or misaligned parse matches nothing.
//
// [Compare] gives the [Counts] of one sentence, which add up to those of a corpus, and [Bootstrap] tests whether two systems
// differ. A comparison allocates lists of its two trees' brackets, and keeps nothing.
package eval

// Counts are the tallies of one sentence, or the sum over many.
type Counts struct {
	// Gold and Parsed count the brackets on each side, and Matched those on both.
	Gold, Parsed, Matched int
	// Crossing counts the parsed brackets that overlap a gold one without either holding the other.
	Crossing int
	// Sentences counts all sentences, Exact those with just the gold brackets,
	// and Failed those whose parse is missing or has other words.
	Sentences, Exact, Failed int
	// Words counts the words that are not punctuation, and RightTags those with the gold tag.
	Words, RightTags int
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	c.Gold += other.Gold
	c.Parsed += other.Parsed
	c.Matched += other.Matched
	c.Crossing += other.Crossing
	c.Sentences += other.Sentences
	c.Exact += other.Exact
	c.Failed += other.Failed
	c.Words += other.Words
	c.RightTags += other.RightTags
}

// Sum adds up the counts of many sentences.
func Sum(sentences []Counts) Counts {
	var sum Counts
	for _, c := range sentences {
		sum.Add(c)
	}
	return sum
}

// Precision returns the percentage of parsed brackets that are right.
func (c Counts) Precision() float64 { return percent(c.Matched, c.Parsed) }

// Recall returns the percentage of gold brackets that were found.
func (c Counts) Recall() float64 { return percent(c.Matched, c.Gold) }

// F1 returns the harmonic mean of precision and recall, from 0 to 100. With no brackets on either side it is 0.
func (c Counts) F1() float64 { return percent(2*c.Matched, c.Gold+c.Parsed) }

// ExactMatch returns the percentage of sentences that have just the gold brackets.
func (c Counts) ExactMatch() float64 { return percent(c.Exact, c.Sentences) }

// TagAccuracy returns the percentage of words, punctuation aside, that have the gold tag.
func (c Counts) TagAccuracy() float64 { return percent(c.RightTags, c.Words) }

func percent(part, whole int) float64 {
	if whole == 0 {
		return 0
	}
	return 100 * float64(part) / float64(whole)
}
