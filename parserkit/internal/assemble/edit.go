package assemble

import "slices"

// At returns the phrases over exactly these words, from the top down, for the caller to change.
func (o Outline) At(start, end int) []Phrase {
	last := o.after(start, end)
	first := last
	for first > 0 && o.Phrases[first-1].Start == start && o.Phrases[first-1].End == end {
		first--
	}
	return o.Phrases[first:last]
}

// after returns the index of the first phrase that would follow one over these words.
func (o Outline) after(start, end int) int {
	if i := slices.IndexFunc(o.Phrases, func(p Phrase) bool { return p.Start > start || p.Start == start && p.End < end }); i >= 0 {
		return i
	}
	return len(o.Phrases)
}

// Insert adds a phrase below those over the same words, and removes those that cross it.
func (o *Outline) Insert(phrase Phrase) {
	overlaps := func(a, b Phrase) bool { return a.Start < b.Start && b.Start < a.End && a.End < b.End }
	o.Phrases = slices.DeleteFunc(o.Phrases, func(p Phrase) bool { return overlaps(p, phrase) || overlaps(phrase, p) })
	o.Phrases = slices.Insert(o.Phrases, o.after(phrase.Start, phrase.End), phrase)
}
