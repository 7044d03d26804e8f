package wordform

import (
	"slices"
	"strings"
)

var pronouns = strings.Fields("i you he she it we they that there who")

// clitics has those of English as they are typed without an apostrophe, with the words that each can lean on.
var clitics = []struct {
	typed, form string
	hosts       []string
}{
	{"nt", "n't", strings.Fields("do does did is are was were has have had could would should must need ca wo ai")},
	{"s", "'s", strings.Fields("he she it that there here what where who how let")},
	{"ve", "'ve", strings.Fields("i you we they could would should must might")},
	{"re", "'re", strings.Fields("you we they")},
	{"m", "'m", strings.Fields("i")},
	{"ll", "'ll", pronouns},
	{"d", "'d", pronouns},
}

// Clitic returns the usual spelling of a clitic that lacks its apostrophe, as in "do nt" and "i m", and "" for any other word.
func Clitic(before, word string) string {
	if len(word) > len("nt") {
		return ""
	}
	for _, c := range clitics {
		if strings.EqualFold(word, c.typed) && slices.ContainsFunc(c.hosts, func(host string) bool { return strings.EqualFold(host, before) }) {
			return c.form
		}
	}
	return ""
}
