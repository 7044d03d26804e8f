package wordform

import (
	"strings"
	"testing"
)

func TestTypographyDoesNotChangeAForm(t *testing.T) {
	for typed, want := range map[string]string{
		"“": `"`, "''": `"`, "n’t": "n't", "-LRB-": "(", "cafe\u0301": "café", "ﬁne": "fine", "ＡＢ１": "AB1",
		"co\u00adoperate": "cooperate", "\u200b": "\u200b", "Dogs": "Dogs",
	} {
		if got := Normalise(typed); got != want {
			t.Errorf("Normalise(%q) = %q, want %q", typed, got, want)
		}
	}
	if got := Normalise("x" + strings.Repeat("é", 1<<15) + "ing"); len(got) > maxBytes || got[0] != 'x' || !strings.HasSuffix(got, "éing") {
		t.Errorf("a huge token became %q", got)
	}
}

func TestAnApostropheIsRestoredOnlyAfterAHost(t *testing.T) {
	for words, want := range map[[2]string]string{{"DO", "NT"}: "n't", {"I", "m"}: "'m", {"5", "m"}: "", {"we", "s"}: "", {"i", "me"}: ""} {
		if got := Clitic(words[0], words[1]); got != want {
			t.Errorf("%q gives %q, want %q", words, got, want)
		}
	}
}

func TestShape(t *testing.T) {
	for word, want := range map[string]string{"Bmp-12": "Aa-0", "dogs": "a", "3.14": "0.0", "食べる": "Hh", "a1b2c3D": "a0aA", "€": "$"} {
		if got := string(AppendShape(nil, word)); got != want {
			t.Errorf("Shape(%q) = %q, want %q", word, got, want)
		}
	}
}
