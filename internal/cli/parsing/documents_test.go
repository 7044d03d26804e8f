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
)

// documents give the tokens between spaces, and a sentence a string.
var documents = map[string][]string{
	"html.html":     {"We grow pears .", "We sell them on Fridays .", "See the map .", "Come early ."},
	"markdown.md":   {"Next steps", "Run it once .", "Keep it dry .", "Water harms it .", "Do not unplug the disk ."},
	"subtitles.srt": {"I never thought that you would come back ."},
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
