package parsing

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
)

// documents give the tokens between spaces, and a sentence a string.
var documents = map[string][]string{
	"html.html":     {"We grow pears .", "We sell them on Fridays .", "See the map .", "Come early ."},
	"markdown.md":   {"Next steps", "Run it once .", "Keep it dry .", "Water harms it .", "Do not unplug the disk ."},
	"subtitles.srt": {"I never thought that you would come back ."},

	"quote-speaker.txt": {`" Is it far ? " Tom asked .`, `" Get down ! " Maria shouted .`, `" Why not ? " I asked .`},
	"legal.txt": {
		"See Moss v. Vale Corp. , 123 F.3d 456 , 460 ( 9th Cir. 1999 ) .", "Under Fed. R. Civ. P. 12 ( b ) ( 6 ) , the claim fails .",
		"See Ames v. Cole , 130 S. Ct. 876 ( 2010 ) .",
	},
	"abbrev.txt": {"We walked over to Acct. & Fin. through the side door .", "The talk by Albert I. Moss was short ."},
	"footnote.txt": {
		"The gene is active in mice . 3,4", "Humans lack it .", "Rates fell in the second year . ¹²", "The cause is unknown .",
	},
	"inline-list.txt": {"We need three things :", "1. A rope", "2. A lamp", "3. A map"},
	"pdf-hyphen.txt":  {"The committee approved the new regulations after a long discussion ."},
}

func TestDocumentsInEveryEncodingAndLineEnd(t *testing.T) {
	for name, want := range documents {
		data, err := os.ReadFile(filepath.Join("testdata", "documents", name))
		check.NoError(t, err)
		for end, enc := range map[string]encoding.Encoding{
			"\n":   unicode.UTF8BOM,
			"\r\n": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
			"\r":   unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		} {
			text, path := strings.ReplaceAll(string(data), "\n", end), filepath.Join(t.TempDir(), name)
			encoded, err := enc.NewEncoder().Bytes([]byte(text))
			check.NoError(t, err)
			check.NoError(t, os.WriteFile(path, encoded, 0o600))
			var got []string
			for _, r := range records(t, Config{}, "", path) {
				var words []string
				for _, token := range r.Tokens {
					words = append(words, token.Text)
					if typed := string([]rune(text)[token.Start:token.End]); strings.ReplaceAll(typed, "-"+end, "") != token.Text {
						t.Errorf("%s: %+v lies over %q", name, token, typed)
					}
				}
				if got = append(got, strings.Join(words, " ")); r.Count != len(want) {
					t.Errorf("%s: sentence_count is %d", name, r.Count)
				}
			}
			check.Strings(t, got, want...)
		}
	}
}

func TestAMissingApostropheChangesNoBracketOrTag(t *testing.T) {
	const typed = "i don't know\nshe doesn't like it\nwe can't go\ni'm late\nthat's fine\nI've seen it, and they won't.\n" +
		"it's a shame you're not here\nok i'll call you\nWHAT'S THE TIME\n"
	for _, effort := range []parserkit.Effort{parserkit.EffortFast, parserkit.EffortDefault} {
		cfg := Config{Input: "lines", Options: parserkit.Options{Effort: effort}}
		want, err := run(t, cfg, typed)
		check.NoError(t, err)
		got, err := run(t, cfg, strings.ReplaceAll(typed, "'", ""))
		check.NoError(t, err)
		check.Strings(t, strings.Split(got, "\n"), strings.Split(strings.ReplaceAll(want, "'", ""), "\n")...)
	}
}

func TestMarkupByFlag(t *testing.T) {
	for _, c := range []struct {
		cfg         Config
		stdin, want string
	}{
		{Config{Input: "html"}, "<meta charset=windows-1252><p>Caf\xe9", "Café"},
		{Config{Input: "html"}, "<meta charset=utf-16><p>Café", "Café"},
		{Config{Input: "markdown", TextField: "body"}, `{"body": "# *Tea*"}`, "Tea"},
		{Config{}, "<b>Tea", "<b>Tea"},
	} {
		check.Strings(t, []string{records(t, c.cfg, c.stdin)[0].Text}, c.want)
	}
}

type endlessTags struct{}

func (endlessTags) Read(p []byte) (int, error) { return copy(p, strings.Repeat("<b>", len(p))), nil }

func TestEndlessMarkupIsRefused(t *testing.T) {
	err := Run(t.Context(), bundled(t), Config{Input: "html", Format: formatPTB}, nil, endlessTags{}, io.Discard)
	check.ErrorContains(t, err, "standard input: the document is longer than the limit of 16 MiB")
}
