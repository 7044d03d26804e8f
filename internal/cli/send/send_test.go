package send_test

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/cli/send"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/schemas"
)

// run returns the inputs that reached the broker, in order.
func run(t *testing.T, b *brokertest.Broker, cfg send.Config, stdin string, paths ...string) ([]*schemas.Input, error) {
	t.Helper()
	cfg.Key, cfg.Timeout = "one partition", cmp.Or(cfg.Timeout, brokertest.Timeout)
	sent, runErr := send.Run(t.Context(), cfg, b.Cluster, paths, strings.NewReader(stdin))
	var inputs []*schemas.Input
	for _, r := range b.ReadAll(b.Topics.Sentences) {
		in, err := schemas.Decoder{}.Input(r.Value, r.Header(schemas.ContentTypeHeader))
		check.NoError(t, err)
		inputs = append(inputs, in)
	}
	if int(sent) != len(inputs) {
		t.Errorf("Run counts %d records, and the topic has %d", sent, len(inputs))
	}
	return inputs, runErr
}

func TestEachFormOfInput(t *testing.T) {
	for name, c := range map[string]struct {
		cfg     send.Config
		stdin   string
		want    []string
		problem string
	}{
		"text":   {stdin: "\uFEFFOne. Two.", want: []string{"|One. Two.|[]"}},
		"trees":  {stdin: "# from a corpus\n( (IP-MAT (NP-SBJ *pro*)\n (VB go))\n (ID 1))", problem: "run `treeline correct`"},
		"cut":    {stdin: "(ROOT (S (NP (NN Rain)", problem: "this is a treebank"},
		"forced": {cfg: send.Config{Input: "text"}, stdin: "(S (N a))", want: []string{"|(S (N a))|[]"}},
		"aside":  {stdin: "(See above)", want: []string{"|(See above)|[]"}},
		"quoted": {stdin: "A tree:\n(S (N a))", want: []string{"|A tree:\n(S (N a))|[]"}},
		"blank":  {stdin: " \n"},
		"lines":  {cfg: send.Config{Input: "lines", ID: "d"}, stdin: "A b.\r\n\r\nC", want: []string{"d:1|A b.|[A b .]", "d:3|C|[C]"}},
		"tokens": {cfg: send.Config{Input: "tokens"}, stdin: "A b.", want: []string{"|A b.|[A b.]"}},
		"jsonl":  {stdin: `{"id": "x", "text": "Hi."}` + "\n", want: []string{"x|Hi.|[]"}},
		"fields": {cfg: send.Config{TextField: "body", IDField: "n"}, stdin: `{"n": 7, "body": "Hi."}`, want: []string{"7|Hi.|[]"}},
		"list":   {cfg: send.Config{Input: "jsonl"}, stdin: `[{"text": "Hi."}]`, problem: "jq -c"},
		"broken": {cfg: send.Config{Input: "jsonl"}, stdin: `{"text": "Hi."}` + "\n{", want: []string{"|Hi.|[]"}, problem: "line 2"},
	} {
		inputs, err := run(t, brokertest.Start(t), c.cfg, c.stdin)
		var got []string
		for _, in := range inputs {
			got = append(got, fmt.Sprintf("%s|%s|%v", in.GetId(), in.GetText(), in.GetTokens()))
		}
		if !slices.Equal(got, c.want) || (err != nil) != (c.problem != "") || !strings.Contains(fmt.Sprint(err), c.problem) {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, c.want)
		}
	}
}

func TestALongFileIsCutBetweenSentences(t *testing.T) {
	t.Chdir(t.TempDir())
	text := strings.Repeat("The café is shut. ", 50_000)
	check.NoError(t, os.WriteFile("long.txt", []byte(text), 0o600))
	parts, err := run(t, brokertest.Start(t), send.Config{}, "", "long.txt")
	if err != nil || len(parts) != 3 {
		t.Fatalf("got %d parts and %v", len(parts), err)
	}
	var joined []rune
	for i, part := range parts {
		offset := part.GetMetadata().GetFields()["offset"].GetNumberValue()
		if part.GetId() != fmt.Sprint("long.txt#", i+1) || int(offset) != len(joined) || !strings.HasPrefix(part.GetText(), "The café") {
			t.Errorf("%s is at %v, not %d, and starts with %.20q", part.GetId(), offset, len(joined), part.GetText())
		}
		joined = append(joined, []rune(part.GetText())...)
	}
	if string(joined) != text {
		t.Error("the parts do not add up to the file")
	}
}

func TestAWriteThatFailsIsAnError(t *testing.T) {
	b := brokertest.Start(t)
	b.Fake.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.NotEnoughReplicas, Count: -1})
	_, err := run(t, b, send.Config{Timeout: 100 * time.Millisecond}, "Dogs bark.")
	check.ErrorContains(t, err, "cannot write to treeline.sentences")
}
