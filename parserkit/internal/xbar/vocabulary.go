package xbar

import (
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/internal/wordform"
)

// Word is a normalised form that occurred in training.
type Word struct {
	Form  string
	Count int32
	// first is one of the word's entries; each links to the next.
	first int32
}

// Entry is a word with one of its tags.
type Entry struct {
	Word  int32
	Tag   Symbol
	Count int32
	next  int32
}

// Vocabulary counts the words of the training trees, by tag.
type Vocabulary struct {
	Words     []Word
	Entries   []Entry
	wordIndex map[string]int32
}

// WordIndex returns the form's place in Words, or None.
func (v *Vocabulary) WordIndex(form string) int32 {
	if index, ok := v.wordIndex[form]; ok {
		return index
	}
	return None
}

// Lookup is WordIndex, but tries lower case for a form that is unknown as it stands.
func (v *Vocabulary) Lookup(form string) int32 {
	if index := v.WordIndex(form); index != None {
		return index
	}
	var buffer [32]byte
	return v.WordIndex(string(wordform.AppendLower(buffer[:0], form)))
}

// EntryIndex returns the place in Entries of the word with that tag, or None.
func (v *Vocabulary) EntryIndex(word int32, tag Symbol) int32 {
	if word == None {
		return None
	}
	entry := v.Words[word].first
	for entry != None && v.Entries[entry].Tag != tag {
		entry = v.Entries[entry].next
	}
	return entry
}

// AppendForms appends the form under which each word is looked up. A sentence in capitals gets
// the case in which each of its words was seen most, and a clitic gets its apostrophe back.
func (v *Vocabulary) AppendForms(forms, words []string) []string {
	first := len(forms)
	for _, word := range words {
		forms = append(forms, wordform.Normalise(word))
	}
	if sentence := forms[first:]; wordform.AllCapitals(sentence) {
		for i, form := range sentence {
			sentence[i] = v.usualCase(form)
		}
	}
	for i := first + 1; i < len(forms); i++ {
		if clitic := wordform.Clitic(forms[i-1], forms[i]); clitic != "" && v.WordIndex(clitic) != None {
			forms[i] = clitic
		}
	}
	return forms
}

func (v *Vocabulary) usualCase(capitals string) string {
	lower := strings.ToLower(capitals)
	usual, most := lower, int32(0)
	for _, form := range []string{lower, wordform.Capitalise(lower), capitals} {
		if word := v.WordIndex(form); word != None && v.Words[word].Count > most {
			usual, most = form, v.Words[word].Count
		}
	}
	return usual
}

func (v *Vocabulary) addWord(form string) int32 {
	word := v.WordIndex(form)
	if word == None {
		word = int32(len(v.Words))
		v.wordIndex[form], v.Words = word, append(v.Words, Word{Form: form, first: None})
	}
	return word
}

func (v *Vocabulary) addEntry(word int32, tag Symbol, count int32) int32 {
	entry := v.EntryIndex(word, tag)
	if entry == None {
		entry = int32(len(v.Entries))
		v.Entries = append(v.Entries, Entry{Word: word, Tag: tag, next: v.Words[word].first})
		v.Words[word].first = entry
	}
	v.Entries[entry].Count += count
	v.Words[word].Count += count
	return entry
}
