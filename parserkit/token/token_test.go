package token_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"

	"github.com/treeline-nlp/treeline/parserkit/token"
)

// split returns the tokens between spaces, and the sentences between bars.
func split(t *testing.T, text string, mode token.Mode) string {
	t.Helper()
	sentences, err := token.Split(text, mode)
	if err != nil {
		t.Fatal(err)
	}
	joined := make([]string, len(sentences))
	for i, s := range sentences {
		joined[i] = strings.Join(s.Words(), " ")
	}
	return strings.Join(joined, " | ")
}

var tokenCases = map[string]string{
	"I can't, won't; shouldn't've cannot gonna":      "I ca n't , wo n't ; should n't 've can not gon na",
	"O'Brien's dogs' 1990's '80s rock 'n' roll":      "O'Brien 's dogs ' 1990's '80s rock 'n' roll",
	"'Tis 'a quote' and 's' here":                    "'Tis ' a quote ' and ' s ' here",
	"well-known non-profit e-mail 1-2 a--b a—b":      "well - known non-profit e-mail 1 - 2 a -- b a — b",
	"$1,200.50 is 3.5% of .5 or 1/2 at 6:00am":       "$ 1,200.50 is 3.5 % of .5 or 1/2 at 6:00 am",
	"1,2,3 and/or R&D in C++ for US$5 by 2024-01-02": "1 , 2 , 3 and / or R&D in C++ for US$ 5 by 2024-01-02",
	"Mr. J. R. Zoë Jr., Ph.D., e.g. No. 5 (Fig. 2)":  "Mr. J. R. Zoë Jr. , Ph.D. , e.g. No. 5 ( Fig. 2 )",
	"É. Zola saw E. coli in the U.S.":                "É. Zola saw E. coli in the U.S.",
	"I said no.":                                     "I said no .",
	"Take vitamin D.":                                "Take vitamin D .",
	"Ask Smith Jr..":                                 "Ask Smith Jr. .",
	"What?! Well... no…":                             "What ?! Well ... no …",
	"(see https://a.org/x_(y)?z=1&w=[2]).":           "( see https://a.org/x_(y)?z=1&w=[2] ) .",
	"<http://a.org/>, “www.b.com”, c.org/d.":         "< http://a.org/ > , “ www.b.com ” , c.org/d .",
	"Mail o'neil+x@mail.a.org, @zoë_1 or #tag.":      "Mail o'neil+x@mail.a.org , @zoë_1 or #tag .",
	"Call +4533330040 or 555-123-4567.":              "Call +4533330040 or 555-123-4567 .",
	"Fine:) ;-) :-( :D <3 ^_^ (ok :P) ratio:3":       "Fine :) ;-) :-( :D <3 ^_^ ( ok :P ) ratio : 3",
	"a👨‍👩‍👧b 🇯🇵🇫🇷 1️⃣ #️⃣ ❤️! 👍🏼👍🏼":                  "a 👨‍👩‍👧 b 🇯🇵 🇫🇷 1️⃣ #️⃣ ❤️ ! 👍🏼 👍🏼",
	"soft\u00adly \u200b \ufeffsaid\u200e 5\u00a0km": "soft\u00adly said 5 km",
	"ok:-P fun;) x:-3 _a@b.org":                      "ok :-P fun ;) x : - 3 _a@b.org",
	"See a.dev/x, localhost:80/y, 10.0.0.1:9092.":    "See a.dev/x , localhost:80/y , 10.0.0.1:9092 .",
	"I don‘t, she doesnʼt":                           "I do n‘t , she does nʼt",
	"-LRB- <b>x</b> &amp; ``y''":                     "-LRB- <b> x </b> &amp; `` y ''",
}

func TestTokens(t *testing.T) {
	for text, want := range tokenCases {
		if got := split(t, text, token.Lines); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestTypingDoesNotMoveTokens(t *testing.T) {
	for name, retype := range map[string]func(string) string{
		"capitals":   strings.ToUpper,
		"decomposed": norm.NFD.String,
		"curly":      strings.NewReplacer("''", "''", "'", "’").Replace,
	} {
		for text, want := range tokenCases {
			if got := split(t, retype(text), token.Lines); got != retype(want) {
				t.Errorf("%s:\n got %s\nwant %s", name, got, retype(want))
			}
		}
	}
}

var sentenceCases = []string{
	"Dogs bark. | Cats purr! | Do fish? | 5 do.",
	`"Stop!" he said. | "Why?" | She left (at last!) and slept. | (It rained.) | Then it stopped.`,
	"Mr. Li met Dr. A. Smith at 5 p.m. on Jan. 3. | He lives in the U.S. | The U.S. Army does too.",
	"It was proved in 1971. [1] [citation needed] | Nobody noticed... or cared... | Then all did.",
	"lunch was great! 😋 | see you. | ok?",
	"It was first seen by Ng et al. in mice. | mRNA levels fell approx. 5%. | We chose plan B. | It failed.",
	"1. Open the valve. | 2. Close it.",
}

func TestSentences(t *testing.T) {
	for _, want := range sentenceCases {
		sentences, err := token.Split(strings.ReplaceAll(want, "| ", ""), token.Text)
		var texts []string
		for _, s := range sentences {
			texts = append(texts, s.Text)
		}
		if got := strings.Join(texts, " | "); err != nil || got != want {
			t.Errorf("\n got %s, %v\nwant %s", got, err, want)
		}
	}
}

func TestLayout(t *testing.T) {
	for text, want := range map[string]string{
		"A heading\n \t\nand a paragraph":                             "A heading | and a paragraph",
		"\x1b[1;32mDogs\x1b[0m bark":                                  "[1;32m Dogs [0m bark",
		"One\u2029Two":                                                "One | Two",
		"Results of the study\nThe valve held.":                       "Results of the study | The valve held .",
		"Early Life\nSmith was born in a small town in Ohio.":         "Early Life | Smith was born in a small town in Ohio .",
		"Buy these:\n- milk\n- eggs\n2) Go":                           "Buy these : | - milk | - eggs | 2 ) Go",
		"She was born in\nThe Hague.":                                 "She was born in The Hague .",
		"The committee met\nTuesday to discuss the new budget plans.": "The committee met Tuesday to discuss the new budget plans .",
		"It ended.Then it began.":                                     "It ended . | Then it began .",
		"晴れです。雨です。":                                                   "晴れです 。 | 雨です 。",
	} {
		if got := split(t, text, token.Text); got != want {
			t.Errorf("%q\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestAParagraphALineEndsWithItsLine(t *testing.T) {
	paragraph := strings.Repeat("Dogs bark . ", 20)
	const caption = "A dog of the kind that barks at every passing cart in the town where it lives"
	got := split(t, paragraph+"Or so\n"+caption+"\nCats purr.\n\n"+caption+"\nToday.", token.Text)
	if want := "| Or so | " + caption + " | Cats purr . | " + caption + " Today ."; !strings.HasSuffix(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestWrappingChangesNothing(t *testing.T) {
	text := "Last week Anna Berg told Mr. Stone that New York City - not Boston - would host The Open in 2030. " +
		strings.NewReplacer("| ", "", "😋 ", "").Replace(strings.Join(sentenceCases, " "))
	want := split(t, text, token.Text)
	for width := 20; width <= 100; width++ {
		lines := []string{""}
		for word := range strings.FieldsSeq(text) {
			if last := &lines[len(lines)-1]; len([]rune(*last+word)) <= width {
				*last += word + " "
			} else {
				lines = append(lines, word+" ")
			}
		}
		if got := split(t, strings.Join(lines, []string{"\n", "\r\n", "\r"}[width%3]), token.Text); got != want {
			t.Fatalf("at width %d:\n got %s\nwant %s", width, got, want)
		}
	}
}

func TestEachLineIsASentence(t *testing.T) {
	got, err := token.Split(" é\u00a0b.\tc \r\n\rd\u2028e\v\n", token.Tokens)
	want := []token.Sentence{
		{Text: " é\u00a0b.\tc ", Start: 0, Line: 1, Tokens: []token.Token{{"é\u00a0b.", 1, 5}, {"c", 6, 7}}},
		{Text: "", Start: 10, Line: 2},
		{Text: "d\u2028e\v", Start: 11, Line: 3, Tokens: []token.Token{{"d\u2028e\v", 11, 15}}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got := split(t, "One. Two.\u2029Three\u0085Four\n\u200b", token.Lines); got != "One . Two . Three Four | " {
		t.Errorf("got %q", got)
	}
}

func TestLimits(t *testing.T) {
	const mib = 1 << 20
	for _, c := range []struct {
		text string
		mode token.Mode
		want string
	}{
		{"ok\n" + strings.Repeat("a ", mib), token.Lines, "line 2 is longer than the limit"},
		{strings.Repeat("a", 2*mib), token.Text, "line 1: a token is longer than the limit"},
		{"a\n\xff", token.Tokens, "line 2: the text is not valid UTF-8"},
		{"a", "words", "unknown input mode"},
	} {
		if _, err := token.Split(c.text, c.mode); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	long := strings.Repeat("a", 64<<10)
	if got := split(t, "See "+long+".", token.Text); got != "See "+long+" ." {
		t.Error("a token of 64 KiB did not stay whole")
	}
	sentences, err := token.Split(strings.Repeat("on and ", 6000), token.Text)
	if err != nil || len(sentences) != 3 || !slices.Equal(sentences[2].Words()[:2], []string{"on", "and"}) {
		t.Errorf("endless text gave %d sentences, %v", len(sentences), err)
	}
}
