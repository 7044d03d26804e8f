package token_test

import (
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/parserkit/token"
)

// dialogue fails the test if it is read again after its one message, where a pipe would wait for ever.
type dialogue struct {
	t       *testing.T
	message string
}

func (d *dialogue) Read(p []byte) (int, error) {
	if d.message == "" {
		d.t.Error("the reader waited for more")
		return 0, io.EOF
	}
	n := copy(p, d.message)
	d.message = d.message[n:]
	return n, nil
}

func TestACompleteSentenceIsReturnedWithoutWaiting(t *testing.T) {
	for mode, messages := range map[token.Mode][]string{
		token.Tokens: {"a b\n", "\n", "a\r"},
		token.Lines:  {"Plan B.\n", "No.\r\n"},
		token.Text:   {"Dogs bark.\n", "\"Why?\" \r\n", "I said no.\n", "It is so. [1]\n", "A heading\n\n", "Come at 5 p.m.\n", "Well...\n"},
	} {
		for _, message := range messages {
			t.Run(message, func(t *testing.T) {
				r := token.NewReader(&dialogue{t, message}, mode)
				r.Idle = func() bool { return true }
				if s, err := r.Read(); err != nil || s.Text != strings.TrimSpace(message) {
					t.Errorf("got %q, %v", s.Text, err)
				}
			})
		}
	}
}

func TestSentencesBeforeAnErrorAreReturned(t *testing.T) {
	for _, mode := range []token.Mode{token.Text, token.Lines} {
		r := token.NewReader(io.MultiReader(strings.NewReader("Dogs bark.\nCats pu"), iotest.ErrReader(io.ErrClosedPipe)), mode)
		if s, err := r.Read(); err != nil || s.Text != "Dogs bark." {
			t.Errorf("%s: got %q, %v", mode, s.Text, err)
		}
		if s, err := r.Read(); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s: half a sentence gave %q, %v", mode, s.Text, err)
		}
	}
}

func FuzzSplit(f *testing.F) {
	for text := range tokenCases {
		f.Add(text)
	}
	for broken := range brokenWords {
		f.Add(strings.ReplaceAll(broken, "/", "\r\n"))
	}
	for _, sentences := range slices.Concat(sentenceCases, listCases) {
		f.Add(strings.ReplaceAll(sentences, "| ", ""))
	}
	f.Add(strings.Join(sentenceCases, "\r\n") + "\n\n- a\n- b\rTitle\nThe end.\n[\n1]\u2029")
	f.Fuzz(checkSplit)
}

// fragments are what the rules look for. Random bytes seldom make them.
var fragments = strings.Split(" | | | |\n|\r\n|.|. |?|!|\"|(|)|[|]|:|,|-|-\n|\u00ad|1|2|1. |2. |a|b|I|A|its|im|ill|"+
	"The|Bo|said|Fed|Ct|No|§|word|n't|•|¹|...|[…]|:)|-----|http://a.b|Monday|Photo|p.m|é", "|")

func TestFragmentsInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		parts := make([]string, 1+random.IntN(14))
		for i := range parts {
			parts[i] = fragments[random.IntN(len(fragments))]
		}
		text := strings.Join(parts, "")
		checkSplit(t, text)
		line, _, _ := strings.Cut(strings.ReplaceAll(text, "\r", ""), "\n")
		if _, err := token.NewReader(&dialogue{t, line + "\n"}, token.Lines).Read(); err != nil || t.Failed() {
			t.Fatalf("%q: %v", line, err)
		}
	}
}

func checkSplit(t *testing.T, text string) {
	for _, mode := range []token.Mode{token.Text, token.Lines, token.Tokens} {
		sentences, err := token.Split(text, mode)
		if (err == nil) != utf8.ValidString(text) {
			t.Fatalf("%s: %v", mode, err)
		}
		if err != nil {
			return
		}
		checkPlaces(t, []rune(text), sentences)
		dripped := token.NewReader(iotest.OneByteReader(strings.NewReader(text)), mode)
		for _, want := range sentences {
			if got, err := dripped.Read(); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("%s: a byte at a time gives %+v, %v, not %+v", mode, got, err, want)
			}
		}
	}
}

var wordBreak = regexp.MustCompile(`[-‐\s\pZ\p{Cc}\p{Cf}]`)

// spells allows for a word that a line end broke, which has lost its hyphen.
func spells(typed, word string) bool {
	isBroken := strings.ContainsAny(typed, "\r\n") || strings.HasSuffix(typed, "-") || strings.HasSuffix(typed, "‐")
	return typed == word || isBroken && wordBreak.ReplaceAllString(typed, "") == wordBreak.ReplaceAllString(word, "")
}

// checkPlaces checks that every visible character is in exactly one token, and that all offsets are right.
func checkPlaces(t *testing.T, text []rune, sentences []token.Sentence) {
	t.Helper()
	checkGap := func(gap []rune) {
		for _, r := range gap {
			if !unicode.IsSpace(r) && !unicode.In(r, unicode.Cc, unicode.Cf) {
				t.Fatalf("%q is in no token", r)
			}
		}
	}
	end := 0
	for _, s := range sentences {
		if !strings.HasPrefix(string(text[s.Start:]), s.Text) {
			t.Fatalf("sentence %q is not at %d", s.Text, s.Start)
		}
		for _, word := range s.Tokens {
			if word.Text == "" || word.Start < end || !spells(string(text[word.Start:word.End]), word.Text) {
				t.Fatalf("token %+v is misplaced", word)
			}
			checkGap(text[end:word.Start])
			end = word.End
		}
	}
	checkGap(text[end:])
}
