package send_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/cli/send"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/schemas"
)

func TestAWorkerCanFindTheTokensOfMarkupInTheFile(t *testing.T) {
	t.Chdir(t.TempDir())
	long := "<p>Café<script>" + strings.Repeat("no();", 300_000) + "</script><p>" + strings.Repeat("<!-- é -->", 40_000) + "shut<p>now"
	for name, c := range map[string]struct {
		cfg        send.Config
		text, want string
	}{
		"a.md":      {text: "# *Café*", want: "a.md Café 3"},
		"a.txt":     {cfg: send.Config{Input: "srt"}, text: "1\n0:1 --> 0:2\nHi", want: "a.txt Hi 14"},
		"a.html":    {cfg: send.Config{Input: "text"}, text: "<b>", want: "a.html <b> 0"},
		"a.jsonl":   {cfg: send.Config{Input: "html", TextField: "body"}, text: `{"body": "<b>Hi"}`, want: "a.jsonl:1 Hi 3"},
		"none.html": {text: "<p></p>"},
		"long.html": {text: long, want: "long.html#1 Café 3, long.html#2 shut 1900027, long.html#2 now 1900034"},
	} {
		check.NoError(t, os.WriteFile(name, []byte(c.text), 0o600))
		b := brokertest.Start(t)
		inputs, err := run(t, b, c.cfg, "", name)
		check.NoError(t, err)
		var got []string
		for i, r := range b.ReadAll(b.Topics.Sentences) {
			form, _ := input.Form("").OfRecord(r.Header(schemas.ContentTypeHeader))
			sentences, _, err := form.Split(inputs[i], nil)
			check.NoError(t, err)
			offset := int(inputs[i].GetMetadata().GetFields()["offset"].GetNumberValue())
			for _, s := range sentences {
				got = append(got, fmt.Sprint(inputs[i].GetId(), " ", s.Text, " ", offset+s.Start))
			}
		}
		check.Strings(t, []string{strings.Join(got, ", ")}, c.want)
	}
}
