package parsing

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/parserkit/english"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

type record struct {
	ID     string
	Index  int `json:"sentence_index"`
	Count  int `json:"sentence_count"`
	Text   string
	Tree   string
	Tokens []struct {
		Text, Tag  string
		Start, End int
	}
	Constituents []parserkit.Constituent
	Metadata     map[string]string
}

func bundled(t *testing.T) *parserkit.Grammar {
	t.Helper()
	g, err := english.Grammar()
	check.NoError(t, err)
	return g
}

func run(t *testing.T, cfg Config, stdin string, paths ...string) (string, error) {
	t.Helper()
	cfg.Format = cmp.Or(cfg.Format, formatPTB)
	if err := cfg.Validate(); err != nil {
		return "", err
	}
	var out strings.Builder
	err := Run(t.Context(), bundled(t), cfg, paths, strings.NewReader(stdin), &out)
	return out.String(), err
}

func records(t *testing.T, cfg Config, stdin string, paths ...string) []record {
	t.Helper()
	cfg.Format = formatJSON
	out, err := run(t, cfg, stdin, paths...)
	check.NoError(t, err)
	var all []record
	for line := range strings.Lines(out) {
		var r record
		check.NoError(t, json.Unmarshal([]byte(line), &r))
		all = append(all, r)
	}
	return all
}

func summary(all []record) string {
	var parts []string
	for _, r := range all {
		parts = append(parts, fmt.Sprintf("%s %d/%d %s", r.ID, r.Index, r.Count, r.Text))
	}
	return strings.Join(parts, " | ")
}

func TestOutputKeepsTheOrderOfTheInput(t *testing.T) {
	var in strings.Builder
	for i := range 300 {
		fmt.Fprintln(&in, strings.Repeat(fmt.Sprint(i, " "), i%4))
	}
	out, err := run(t, Config{Input: "tokens", Workers: 4}, in.String())
	check.NoError(t, err)
	var got strings.Builder
	for line := range strings.Lines(out) {
		if parsed, err := tree.Parse(line); err == nil {
			got.WriteString(strings.Join(parsed.Words(), " ") + " ")
		}
		got.WriteString("\n")
	}
	if got.String() != in.String() {
		t.Errorf("the trees' words are\n%s", got.String())
	}
}

func TestAProgramGetsEachAnswerBeforeItSendsMore(t *testing.T) {
	for _, c := range []struct{ input, format, message string }{
		{"", formatPTB, "Dogs bark.\n"},
		{"lines", formatJSON, "Dogs bark\r\n"},
		{"tokens", formatPTB, "Dogs\n"},
		{"", formatJSON, `{"text": "Dogs bark"}` + "\n"},
	} {
		stdin, send := io.Pipe()
		answers, stdout := io.Pipe()
		ctx, cancel := context.WithCancel(t.Context())
		g, ended := bundled(t), make(chan error)
		go func() { ended <- Run(ctx, g, Config{Input: c.input, Format: c.format}, nil, stdin, stdout) }()
		deadline := time.AfterFunc(time.Minute, func() { answers.Close() })
		lines := bufio.NewReader(answers)
		for range 2 {
			fmt.Fprint(send, c.message)
			if line, err := lines.ReadString('\n'); !strings.Contains(line, "Dogs") {
				t.Fatalf("%+v: got %q, %v", c, line, err)
			}
		}
		deadline.Stop()
		cancel()
		if err := <-ended; !errors.Is(err, context.Canceled) {
			t.Errorf("an interrupt while waiting for input gave %v", err)
		}
		send.Close()
	}
}

func TestATextIsOneDocument(t *testing.T) {
	text := "Zoë ran.  She\r\nfell." + strings.Repeat(strings.Repeat(" ", spoolMemory/2)+"\n", 3) + "The end"
	all := records(t, Config{}, "\ufeff"+text)
	if got := summary(all); got != "1 0/3 Zoë ran. | 1 1/3 She\r\nfell. | 1 2/3 The end" {
		t.Fatalf("got %q", got)
	}
	points := []rune(text)
	for _, r := range all {
		for _, token := range r.Tokens {
			if string(points[token.Start:token.End]) != token.Text {
				t.Errorf("%+v is misplaced", token)
			}
		}
	}
}

func TestFoldersAndGzip(t *testing.T) {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	fmt.Fprint(w, `{"text": "Cats purr."}`)
	w.Close()
	t.Chdir(t.TempDir())
	check.NoError(t, os.CopyFS("in", fstest.MapFS{"a": {Data: []byte("Dogs bark")}, "b.gz": {Data: zipped.Bytes()}}))
	if got := summary(records(t, Config{}, "", "in")); got != "in/a:1 0/1 Dogs bark | in/b.gz:1 0/1 Cats purr." {
		t.Errorf("got %s", got)
	}
}

func TestJSONLines(t *testing.T) {
	const in = `{"key": 12345678901234567890, "body": "Go. Stop.", "extra": [], "metadata": {"a": "b"}}` + "\r\r" +
		`{"tokens": ["New York", "sleeps"], "options": {"effort": "fast"}}` + "\r\n" + `{"key": "e", "body": ""}`
	all := records(t, Config{TextField: "body", IDField: "key"}, in)
	const want = "12345678901234567890 0/2 Go. | 12345678901234567890 1/2 Stop. | 3 0/1 New York sleeps | e 0/1 "
	if got := summary(all); got != want || all[1].Metadata["a"] != "b" {
		t.Errorf("got %s, with metadata %v", got, all[1].Metadata)
	}
	if got := summary(records(t, Config{}, `{"this": is not JSON`)); got != `1 0/1 {"this": is not JSON` {
		t.Errorf("got %s", got)
	}
}

func TestGivenTags(t *testing.T) {
	tokens := records(t, Config{Input: inputTagged}, "1/2/WRB and/or/ / bark")[0].Tokens
	var got []string
	for _, token := range tokens {
		got = append(got, fmt.Sprint(token.Text, " ", token.Start, token.End))
	}
	if !slices.Equal(got, []string{"1/2 0 3", "and/or 8 14", "/ 16 17", "bark 18 22"}) || tokens[0].Tag != "WRB" {
		t.Errorf("got %+v", tokens)
	}
}

func TestAnErrorNamesItsPlaceAndComesAfterTheEarlierTrees(t *testing.T) {
	for _, c := range []struct{ input, text, want string }{
		{"lines", "Dogs bark.\nZo\xeb ran.\n", "standard input: line 2, column 3: byte 0xEB"},
		{"tagged", "Dogs bark\nand/or", `line 2: token "and/or": the grammar has no tag "or"`},
		{"", `{"text": "Dogs"}` + "\n" + `{"body": "Cats"}`, `line 2: the record has no "text"`},
		{"", `{"text": "Dogs"}` + "\n[{}]", "line 2: each line must be one JSON object"},
		{"jsonl", `{"text": "Dogs"}` + "\n" + `{"text": "Ca`, "line 2: "},
	} {
		out, err := run(t, Config{Input: c.input}, c.text)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Count(out, "\n") != 1 || !strings.Contains(out, "Dogs") {
			t.Errorf("%q gave %q, %v", c.text, out, err)
		}
	}
}

func TestWrongSettings(t *testing.T) {
	for want, cfg := range map[string]Config{
		"unknown input":  {Input: "conll"},
		"unknown format": {Format: "xml"},
		"--pretty":       {Format: formatJSON, Pretty: true},
		"--workers":      {Workers: -1},
		"from 1 to 4096": {Workers: 1e9},
		"unknown effort": {Options: parserkit.Options{Effort: "most"}},
	} {
		_, err := run(t, cfg, "")
		check.ErrorContains(t, err, want)
	}
}
