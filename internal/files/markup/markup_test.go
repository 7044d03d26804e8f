package markup_test

import (
	"fmt"
	"html"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/internal/files/markup"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit/token"
)

var cases = map[markup.Language][]example{
	markup.HTML:     htmlCases,
	markup.Markdown: markdownCases,
	markup.SRT:      subtitleCases,
	markup.WebVTT:   subtitleCases,
}

func split(language markup.Language, document string) ([]token.Sentence, error) {
	text, err := markup.Read(language, document)
	if err != nil {
		return nil, err
	}
	sentences, err := token.Split(text.String(), token.Text)
	for i := range sentences {
		text.Restore(&sentences[i])
	}
	return sentences, err
}

func show(sentences []token.Sentence) string {
	joined := make([]string, len(sentences))
	for i, s := range sentences {
		joined[i] = strings.Join(s.Words(), " ")
	}
	return strings.Join(joined, " | ")
}

// checkPlaces checks that the tokens are in order, and that the document has the first and last character of each where it says.
func checkPlaces(t *testing.T, document string, sentences []token.Sentence) {
	t.Helper()
	source, start := []rune(document), 0
	for _, s := range sentences {
		for _, word := range s.Tokens {
			if word.Start < start || word.End <= word.Start || word.End > len(source) {
				t.Fatalf("%+v is out of order in %q", word, document)
			}
			start = word.Start
			typed, letters := string(source[word.Start:word.End]), []rune(word.Text)
			first, last := string(letters[0]), string(letters[len(letters)-1])
			starts := strings.HasPrefix(typed, first) || typed[0] == '&' && strings.Contains(html.UnescapeString(typed), first)
			ends := strings.HasSuffix(typed, last) || strings.Contains(typed, "&") && strings.Contains(html.UnescapeString(typed), last)
			if !starts || !ends && !strings.HasSuffix(typed, "-") {
				t.Fatalf("%+v lies over %q in %q", word, typed, document)
			}
		}
	}
}

func TestDocumentsWithEachLineEnd(t *testing.T) {
	for language, documents := range cases {
		for _, c := range documents {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				document := strings.ReplaceAll(c.document, "\n", end)
				sentences, err := split(language, document)
				if got := show(sentences); err != nil || got != c.want {
					t.Errorf("%s: %q\n got %s, %v\nwant %s", language, document, got, err, c.want)
				}
				checkPlaces(t, document, sentences)
			}
		}
	}
}

func TestASentenceHasNoMarkupAndItsTokensLieOverTheirs(t *testing.T) {
	got, err := split(markup.HTML, "<p title=é>Zo&euml;\n  <b>r</b>an <code>a.B</code>&hellip;")
	want := "[{Zoë ran a.B… 11 1 [{Zoë 11 19} {ran 25 32} {a.B 39 42} {… 49 57}]}]"
	if err != nil || fmt.Sprint(got) != want {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestNames(t *testing.T) {
	for path, want := range map[string]markup.Language{
		"a/Page.HTM": markup.HTML, "notes.md.gz": markup.Markdown, "film.en.srt": markup.SRT, "a.vtt": markup.WebVTT,
		"html": "", "a.md/notes": "", "page.html.txt": "",
	} {
		if got := markup.OfFile(path); got != want {
			t.Errorf("%s is %q", path, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	const cue = "1\n00:00:01,000 --> 00:00:02,000\nHi.\n\n"
	for _, c := range []struct {
		language       markup.Language
		document, want string
	}{
		{markup.HTML, strings.Repeat(" ", markup.MaxBytes+1), "limit of 16 MiB"},
		{markup.Markdown, "Hi.\n\n" + strings.Repeat(">", 1<<20), "line 3: quotations and lists are nested deeper than the limit of 200"},
		{markup.Markdown, strings.Repeat("- ", 1<<19) + "a", "nested deeper"},
		{markup.Markdown, strings.Repeat("\n", 1<<20), "more lines than the limit"},
		{markup.SRT, "\nDogs bark.", "line 2: text comes before the first cue"},
		{markup.SRT, cue + "2\n00:00:03,000 --> soon\nBye.", `line 6: "00:00:03,000 --> soon" is not a cue's times`},
	} {
		_, err := markup.Read(c.language, c.document)
		check.ErrorContains(t, err, c.want)
	}
}

// hostile documents are a head, and then a unit many times over. Each has taken some parser quadratic time or memory.
var hostile = map[markup.Language][][2]string{
	markup.HTML: {
		{"", "<div>"}, {"", "<b><i>a "}, {"", "<table><tr><td>a"}, {"", "<svg>"}, {"", "<a href='"}, {"", "<!--"}, {"", "&amp &"},
		{"", "<sup>1"}, {"", "A<br>"}, {"", "<code>a</code> "},
	},
	markup.Markdown: {
		{"", "*a **a "}, {"", "a_ "}, {"a**b", "c* "}, {"", "*a_ "}, {"", "[ "}, {"", "a]\n"}, {"", "[a]("}, {"", "[a](<b "}, {"", "[ (]("},
		{"", "![[]() "}, {"", "[*a*](b) "}, {"", "~~a "}, {"", "`a ``a\n"}, {"", "<a b='"}, {"a ", "<!-- "}, {"", "[^a "}, {"# ", "*a_ "},
		{"", "[a]: b\n"}, {"", "[^a]: b\n"}, {"", "a\n"}, {"a|b\n-|-\n", "`\\|`|"}, {strings.Repeat("|-", 2000) + "\n", "a\n"},
		{strings.Repeat("- ", 99) + "a", "\n"}, {"", "<div>\n"}, {"---\na: b\n", "c\n"}, {"", "- a\n"},
	},
	markup.SRT: {{"0:1 --> 0:2\n", "<i>a "}, {"0:1 --> 0:2\n", "< "}, {"0:1 --> 0:2\n", "{\\ "}, {"", "0:1 --> 0:2\na\n"}},
}

func TestMemoryIsInStepWithTheInput(t *testing.T) {
	allocated := func(language markup.Language, document string) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := markup.Read(language, document)
		runtime.ReadMemStats(&after)
		check.NoError(t, err)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	for language, documents := range hostile {
		for _, d := range documents {
			short := allocated(language, d[0]+strings.Repeat(d[1], 1000))
			// The constant is for the pools of regexp, which a collection empties.
			if long := allocated(language, d[0]+strings.Repeat(d[1], 4000)); long > 8*short+1<<20 {
				t.Errorf("%s: four times as much of %q takes %.1f times the memory", language, d[1], long/short)
			}
		}
	}
}

func BenchmarkHostile(b *testing.B) {
	for language, documents := range hostile {
		for _, d := range documents {
			for _, size := range []int{128 << 10, 512 << 10} {
				document := d[0] + strings.Repeat(d[1], size/len(d[1]))
				b.Run(fmt.Sprintf("%s/%.8q%q/%d", language, d[0], d[1], size), func(b *testing.B) {
					b.SetBytes(int64(len(document)))
					for b.Loop() {
						if _, err := markup.Read(language, document); err != nil {
							b.Fatal(err)
						}
					}
				})
			}
		}
	}
}

func TestPartsGiveTheTokensOfTheWhole(t *testing.T) {
	for language, document := range map[markup.Language]string{
		markup.HTML: "<body>" + strings.Repeat("<p>Zoë <b>ran</b>. She fell.<ul><li>One</ul><pre><p>no</pre>", 40) +
			"<script>" + strings.Repeat("no(); ", 100) + "</script><p>End",
		markup.Markdown: "---\na: b\n---\n" + strings.Repeat("# Zoë\n\nSee [it][Map].\n\n```\nno\n\nno\n```\n", 20) +
			strings.Repeat("- An item\n\n  > quoted\n", 40) + "\n[map]: a.html\n",
		markup.WebVTT: "WEBVTT\n\n" + strings.Repeat("1\n00:01.0 --> 00:02.0\nZoë ran\n\nb\n00:02.0 --> 00:03.0\n<i>home.</i>\n\n", 40),
	} {
		const size = 300
		want, err := split(language, document)
		check.NoError(t, err)
		parts, err := markup.Cut(language, document, size)
		check.NoError(t, err)
		var got []token.Sentence
		for _, part := range parts {
			if len(part.Source) > size+len("\n\n[map]: #") {
				t.Errorf("%s: a part has %d bytes", language, len(part.Source))
			}
			sentences, err := split(language, part.Source)
			check.NoError(t, err)
			for _, s := range sentences {
				for i := range s.Tokens {
					s.Tokens[i].Start += part.Offset
					s.Tokens[i].End += part.Offset
				}
			}
			got = append(got, sentences...)
		}
		if show(got) != show(want) {
			t.Errorf("%s:\n got %s\nwant %s", language, show(got), show(want))
		}
		checkPlaces(t, document, got)
	}
}

func fuzz(f *testing.F, language markup.Language) {
	for _, c := range cases[language] {
		f.Add(c.document)
	}
	f.Fuzz(func(t *testing.T, document string) {
		if utf8.ValidString(document) {
			checkDocument(t, language, document)
		}
	})
}

func checkDocument(t *testing.T, language markup.Language, document string) {
	if sentences, err := split(language, document); err == nil {
		checkPlaces(t, document, sentences)
		_, err = markup.Cut(language, document, len(document)/3)
		check.NoError(t, err)
	}
}

// fragments are what the readers look for. Random bytes seldom make them.
var fragments = strings.Split(" ;\t;\n;\n;\n\n;\r;\r\n;a;é;B.;1;*;**;_;~~;`;```;[;];(b);![;[^a];[^a]: ;[a]: b;[ ] ;> ;- ;1. ;# ;"+
	"---;===;|;-|-;\\;<;>;<p>;</p>;<br>;<sup>;<code>;<pre>;<!--;-->;<a@b.c>;&lt;&#233;&;"+
	"$$;{#a};-\n;\n0:1 --> 0:2\n;<v A>;{\\a};    ", ";")

func TestFragmentsInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		parts := make([]string, 1+random.IntN(14))
		for i := range parts {
			parts[i] = fragments[random.IntN(len(fragments))]
		}
		document := strings.Join(parts, "")
		checkDocument(t, markup.HTML, document)
		checkDocument(t, markup.Markdown, document)
		checkDocument(t, markup.SRT, "0:1 --> 0:2\n"+document)
	}
}

func FuzzHTML(f *testing.F)      { fuzz(f, markup.HTML) }
func FuzzMarkdown(f *testing.F)  { fuzz(f, markup.Markdown) }
func FuzzSubtitles(f *testing.F) { fuzz(f, markup.SRT) }
