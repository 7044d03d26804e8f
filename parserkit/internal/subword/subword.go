// Package subword cuts the words of a sentence into the pieces that a pretrained encoder reads.
//
// It has the three kinds of tokeniser that BERT, RoBERTa, XLM-R and their relatives are published with:
// WordPiece, byte-level BPE and Unigram. Each gives the pieces that Hugging Face's tokenizers library
// gives, except that no piece lies in two words, and that no text is ever read as a special token.
// WordPiece also knows the punctuation and accents that are newer than that library's Unicode tables.
package subword

// Tokeniser never changes, so goroutines may share it.
type Tokeniser struct {
	data       []byte
	vocabulary *vocabulary
	start, end int32
	model      model
}

// A model appends the pieces of one word to s.ids. The word may touch the one before it.
type model interface {
	cut(s *sentence, word spelling)
}

// sentence is the state of one call of Split.
type sentence struct {
	ids []int32
	// midWord is set where the text so far ends inside what the model takes for one word.
	midWord bool

	text, run []byte
	merges    []merge
	paths     []path
}

// Size returns the number of pieces, which is more than any id.
func (t *Tokeniser) Size() int { return t.vocabulary.size() }

// Marks returns the ids that the encoder expects before and after a text.
func (t *Tokeniser) Marks() (start, end int32) { return t.start, t.end }

// Piece returns a piece as the published vocabulary spells it.
func (t *Tokeniser) Piece(id int32) string { return string(t.vocabulary.piece(id)) }

// Split returns the pieces of a sentence of treebank tokens, without the marks. Word i has at least one
// piece, and its pieces are ids[ends[i-1]:ends[i]], where those of the first word start at zero.
//
// The pieces are those of the sentence as ordinary text: escapes are undone, and spaces stand where a writer puts them.
// So "do" and "n't" get the pieces of "don" and "'t".
func (t *Tokeniser) Split(words []string) (ids, ends []int32) { return t.split(spell(words)) }

func (t *Tokeniser) split(words []spelling) (ids, ends []int32) {
	s := sentence{ids: make([]int32, 0, 2*len(words))}
	ends = make([]int32, len(words))
	for i, word := range words {
		before := len(s.ids)
		s.midWord = s.midWord && !word.spaced
		t.model.cut(&s, word)
		if len(s.ids) == before {
			s.ids = append(s.ids, t.vocabulary.unknown)
		}
		ends[i] = int32(len(s.ids))
	}
	return s.ids, ends
}
