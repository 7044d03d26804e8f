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

	// Speakers
	`“Where is it?” Mrs. Dale whispered. | ‘Run!’ Captain O’Neil yelled at them. | "Is it on?" The driver asked. | "It is." Bo said.`,
	`"Stop!" | Bo said nothing. | "Who?" Anna asked, looking up. | "Go!" | Bo ran off. | "So?" | Bo replied, "It is late."`,
	`"No." | Bo sighed.`,

	// Citations and other abbreviations
	"See 42 U.S.C. § 1983; Doe v. Roe, 45 F. Supp. 2d 100 (S.D.N.Y. 2001), cert. denied. | Id. at 5. | Id. | The rule is old.",
	"It arose in Ohio. | Pub. L. No. 99-1, 100 Stat. 7 (1986). | Mass. Gen. Laws ch. 9, § 2 governs. | Fed. R. Evid. 401 does not.",
	"Hall v. Bd. of Educ., 700 So. 2d 1 (Fla. Dist. Ct. App. 1997), cites 9 Mercer Envtl. Rptr. 12. | It is wrong.",
	"Rates were raised by the Fed. | Markets fell. | He saw Ann. | 300 people came. | He joined the U.S. Army. | 200 died.",
	"Ask Ellen I. Park. | So did you and I. | Was it World War I. | Germany lost. | Take vitamin D. | Patients improved.",
	"By 6 a.m. Dr. Cole was up. | She went to bed again at 9 P.M. | Dr. Moss stayed in the U.K. | A storm came to N°. 12 that night.",

	// Notes
	`It binds DNA.12 | Cells die.3-5 | It grew 5%.8,9 | Ng et al.3 saw it. | It fell.[a] | It held.† | It ran.¹,² | "Fine."4`,
	"It did.(6) | Go.",
	"It was late. […] | Snow fell. | It is 3.5 m from libc.so.6 Road.",

	// Ellipses
	"The thing is . . . I forgot. | It went on and on . . . . | Rain fell. | . . . Snow followed it. . . .",
	"We waited for a long time... | Rain fell. | Well... I knew.",

	// No capitals, and no stops
	"We saw Bo. | it was late!! | nobody came. | Did it hurt? he asked. | She was in Oklahoma! (1955) too.",
	"The harbour at Leith | Photo: Ada Moss | In the morning it was calm. | See http://a.org/b | Boats are listed.",
	"Boats are listed. | ------ | Fine :) | Thanks",
	"An interview with Bo | Monday, May 5, 2025",
	"Salt and Stone: | A History of Harbours",
}

// listCases can change when they are wrapped, since a number at a line's start is an item.
var listCases = []string{
	"1.) Wash it | 2.) Dry it",
	"1) A book | 2) A plan. | Keep it | 3) A map",
	"• 4. Red wine | • 5. White wine",
	"Do this: | a. Turn to page 2. | Read it | b. Rest",
	"We need | 1. A rope | 2. A lamp",
	"Needs: | i. Food | ii. Water | iii. Air",
	"1. Divide by 2. | Add one. | 2. Go to step 3. | Stop.",
	"Bring: 1. a rope, 2. a lamp, and 3. a map. | Take (a) this or (b) that.",
	"The score was: 1. | Then we left. | Set a to 1. | Set b to 2. | Run it.",
}

func TestSentences(t *testing.T) {
	for _, want := range slices.Concat(sentenceCases, listCases) {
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

func TestContractionsWithoutApostrophes(t *testing.T) {
	for text, want := range map[string]string{
		"im late, ive run and youre right":       "i m late , i ve run and you re right",
		"Its fine. ill call. lets go. WE CANT":   "It s fine . | i ll call . | let s go . | WE CA NT",
		"id say its a bug so it wont run":        "i d say it s a bug so it wo nt run",
		"its tail is ill, as is his wont":        "its tail is ill , as is his wont",
		"she lets go of its up-to-date id":       "she lets go of its up - to - date id",
		"Im letzten Jahr waren wir im Haus Hes.": "Im letzten Jahr waren wir im Haus Hes .",
	} {
		if got := split(t, text, token.Text); got != want {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
	}
}

// brokenWords have a slash for the line end.
var brokenWords = map[string]string{
	"har-/bour's": "harbour 's", "HAR-/BOUR": "HARBOUR", "Edin-/burgh,": "Edinburgh ,", "in-/ter-/nal": "internal", "re- /  turn": "return",
	"well\u00ad/spring": "wellspring", "high-/ly": "highly", "un-/known": "unknown", "could-/n't": "could n't",
	"well-/known": "well - known", "salt-/based": "salt - based", "non-/stop": "non-stop", "anti-/French": "anti-French",
	"self-/made": "self - made", "one-/self": "oneself",
	"RNA-/seq": "RNA - seq", "up-to-/date": "up - to - date", "pre-/and": "pre - and", "10-/20": "10 - 20", "so -/on": "so - on",
	"www.a.org/b-/c": "www.a.org/b- c", "har-//bour": "har - | bour",
}

func TestAWordThatALineEndBrokeIsOneToken(t *testing.T) {
	for broken, want := range brokenWords {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text := "A " + strings.NewReplacer("g/", "g/", "/", end).Replace(broken) + " b"
			if got := split(t, text, token.Text); got != "A "+want+" b" {
				t.Errorf("%q gives %s", text, got)
			}
		}
	}
	got, err := token.Split("A har-\r\nbour.", token.Text)
	want := []token.Sentence{{Text: "A har-\r\nbour.", Line: 1, Tokens: []token.Token{{"A", 0, 1}, {"harbour", 2, 12}, {".", 12, 13}}}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if got := split(t, "har-\nbour", token.Lines); got != "har - | bour" {
		t.Errorf("lines give %s", got)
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
	const start = "Last week Anna Berg told Mr. Stone that New York City - not Boston - would host The Open in 2030. "
	for _, sentences := range sentenceCases {
		text := start + strings.NewReplacer("| ", "", "😋 ", "").Replace(sentences)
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
			wrapped := strings.Join(lines, []string{"\n", "\r\n", "\r"}[width%3])
			if got := split(t, wrapped, token.Text); got != want {
				t.Errorf("%q:\n got %s\nwant %s", wrapped, got, want)
				break
			}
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
