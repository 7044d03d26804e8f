package token

import "strings"

// wordList matches in any letter case.
type wordList map[string]bool

func listOf(words string) wordList {
	list := wordList{}
	for word := range strings.FieldsSeq(words) {
		list[word] = true
	}
	return list
}

func (l wordList) has(word string) bool {
	return len(word) <= longestListed && l[strings.ToLower(word)]
}

var (
	// boundPrefixes keep their hyphen. The treebanks split at every other.
	boundPrefixes = listOf(`anti bi co counter cross de e ex extra hyper inter intra macro mega micro mid mini mis multi
		non over pan post pre pro pseudo re semi sub super trans tri ultra un uni vice`)

	units = listOf(`am pm km cm mm nm ft kg mg lb lbs oz ml mph kph kb mb gb tb hz khz mhz ghz kw hr hrs min mins`)

	markedNames = listOf(`c++ g++ c# f# us$ a$ c$ nz$ hk$ r$ yahoo!`)

	// fusedWords gives the place at which each is split.
	fusedWords = map[string]int{
		"cannot": 3, "gonna": 3, "wanna": 3, "gotta": 3, "lemme": 3, "gimme": 3, "outta": 3,
		"dont": 2, "doesnt": 4, "didnt": 3, "isnt": 2, "arent": 3, "wasnt": 3, "werent": 4, "hasnt": 3, "havent": 4,
		"couldnt": 5, "wouldnt": 5, "shouldnt": 6, "thats": 4, "youre": 3, "youll": 3, "theyre": 4,
	}

	// leadingAbbreviations stand before something, so they never end a sentence.
	leadingAbbreviations = listOf(`mr mrs messrs mme mlle dr drs prof profs rev hon pres gov sen gen col lt sgt capt cmdr
		adm maj cpl pvt supt mt vs v cf e.g i.e eg ie viz approx ca incl esp`)

	// abbreviations can also end a sentence.
	abbreviations = listOf(`etc al jr sr st ms esq inc ltd co corp bros dept univ assn ave blvd rd hwy ft div ed eds
		jan feb apr jun jul aug sep sept oct nov dec tue tues thu thur thurs fri calif fla ibid pp spp sp subsp var resp
		ph.d m.sc b.sc misc govt est`)

	// numberAbbreviations are taken for words unless a number follows.
	numberAbbreviations = listOf(`no nos fig figs vol vols ch chap sec sect art eq eqs ref refs para op ex tab tel ext
		mar mon wed sat sun p b c d m r`)

	// starters are seldom written with a capital inside a sentence.
	starters = listOf(`a an the this that these those there here it its he she we they you his her our their my your
		in on at for from with by as of to if when while where what why how who which although though because since after
		before during but and or so yet however then thus therefore also some many most all each both one no not such
		other another do does did is are was were can please now today later finally meanwhile despite according`)

	// linkers cannot be the last word of a heading.
	linkers = listOf(`a an the of in on at for from with by as to and or but that than is are was were be his her its their`)
)
