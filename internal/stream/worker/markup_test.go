package worker_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/schemas"
)

func TestMarkupIsReadByContentTypeOrByFlag(t *testing.T) {
	s := newStream(t)
	s.config.Form = "markdown"
	s.Write(
		s.record("<h1>Caf\xe9</h1>Fish &amp; chips", "content-type", "Text/HTML; charset=windows-1252"),
		s.record("WEBVTT\n\n0:01.0 --> 0:02.0\nHi", "content-type", `"text/vtt"`),
		s.record(`{"text": "<b>*Sent*</b>"}`, "content-type", schemas.InputContentType+"; input=html"),
		s.record(`{"text": "# *Flag*"}`),
		s.record(`{"text": "*As* given", "tokens": ["*As*", "given"]}`),
		s.record("<script>none()</script>", "content-type", "text/html"),
		s.record(strings.Repeat(">", 1000)),
	)
	s.start()
	s.awaitCommit(7)
	var got []string
	for _, r := range s.ReadAll(s.Topics.Trees) {
		tree := s.decode(r)
		line := tree.GetText()
		for _, token := range tree.GetTokens() {
			line += fmt.Sprintf(" %d-%d", token.GetStart(), token.GetEnd())
		}
		got = append(got, line)
	}
	check.Strings(t, got, "Café 4-8", "Fish & chips 13-17 18-23 24-29", "Hi 26-28",
		"*Sent* 3-4 4-8 8-9", "Flag 3-7", "*As* given 0-4 5-10", "")
	if letters := s.ReadAll(s.Topics.DeadLetters); len(letters) != 1 || !strings.Contains(string(letters[0].Value), "nested deeper") {
		t.Errorf("the dead letters are %v", letters)
	}
}
