package token

import "strings"

// longestListed is the length in bytes beyond which a word is in none of the word lists.
const longestListed = 24

// wordList matches in any letter case.
type wordList map[string]bool

func listOf(words string) wordList {
	list := wordList{}
	for word := range strings.FieldsSeq(words) {
		list[word] = true
	}
	return list
}

func (l wordList) has(word string) bool { return lookUp(l, word) }

// lookUp finds a word in any case of its ASCII letters, without allocating.
func lookUp[V any](words map[string]V, word string) (found V) {
	var lower [longestListed]byte
	if len(word) > len(lower) {
		return found
	}
	for i, c := range []byte(word) {
		if lower[i] = c; 'A' <= c && c <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return words[string(lower[:len(word)])]
}

var (
	// boundPrefixes keep their hyphen. The treebanks split at every other.
	boundPrefixes = listOf(`anti bi co counter cross de e ex extra hyper inter intra macro mega micro mid mini mis multi
		non over pan post pre pro pseudo re semi sub super trans tri ultra un uni vice`)

	units = listOf(`am pm km cm mm nm ft kg mg lb lbs oz ml mph kph kb mb gb tb hz khz mhz ghz kw hr hrs min mins`)

	markedNames = listOf(`c++ g++ c# f# us$ a$ c$ nz$ hk$ r$ yahoo! n°`)

	// fusedWords gives the place at which each is split.
	fusedWords = map[string]int{
		"cannot": 3, "gonna": 3, "wanna": 3, "gotta": 3, "lemme": 3, "gimme": 3, "outta": 3,
		"dont": 2, "doesnt": 4, "didnt": 3, "isnt": 2, "arent": 3, "wasnt": 3, "werent": 4, "hasnt": 3, "havent": 4, "hadnt": 3,
		"couldnt": 5, "wouldnt": 5, "shouldnt": 6, "mustnt": 4, "neednt": 4, "aint": 2,
		"thats": 4, "whats": 4, "theres": 5, "heres": 4, "wheres": 5, "whos": 3, "shes": 3,
		"youre": 3, "theyre": 4, "youll": 3, "theyll": 4, "itll": 2, "thatll": 4, "youd": 3, "theyd": 4, "itd": 2,
		"youve": 3, "weve": 2, "theyve": 4, "couldve": 5, "wouldve": 5, "shouldve": 6, "mustve": 4, "mightve": 5,
	}

	// starters are seldom written with a capital inside a sentence.
	starters = listOf(`a an the this that these those there here it its he she we they you his her our their my your
		in on at for from with by as of to if when while where what why how who which although though because since after
		before during but and or so yet however then thus therefore also some many most all each both one no not such
		other another do does did is are was were can please now today later finally meanwhile despite according
		nobody nothing everyone everything someone something anyone none neither several few yesterday tomorrow sometimes
		perhaps maybe instead still unfortunately moreover furthermore otherwise unless until once could would should have has
		let see thanks thank yes`)

	// linkers cannot be the last word of a heading.
	linkers = listOf(`a an the of in on at for from with by as to and or but that than is are was were be his her its their`)

	// lettered nouns are often followed by a letter that names one of them, and that is no initial.
	lettered = listOf(`appendix annex exhibit schedule article chapter section part figure table stage phase type class grade group
		category option plan vitamin hepatitis war`)

	weekdays = listOf(`monday tuesday wednesday thursday friday saturday sunday`)
)
