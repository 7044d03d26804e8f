package rig

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"unicode/utf8"
)

// Texts makes up short records. One in ten is a document of three sentences, and one in 500 is not UTF-8.
func Texts(random *rand.Rand, n int) []string {
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	sentence := func() string {
		return pick("Dogs", "The children", "Some birds") + pick(" like", " saw", " found") + pick(" water", " the house", " it") + ". "
	}
	texts := make([]string, n)
	for i := range texts {
		switch draw := random.IntN(500); {
		case draw == 0:
			texts[i] = "Caf\xe9."
		case draw <= 50:
			texts[i] = sentence() + sentence() + strings.TrimSpace(sentence())
		default:
			texts[i] = strings.TrimSpace(sentence())
		}
	}
	return texts
}

// SentencesIn tells Audit about the records of Texts.
func SentencesIn(text []byte) int {
	if !utf8.Valid(text) {
		return 0
	}
	return bytes.Count(text, []byte("."))
}
