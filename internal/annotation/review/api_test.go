package review

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/annotation/draft"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/producer"
)

func TestParse(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.expect(200, onVerb, "POST api/parse", sentence, "Content-Type", "application/x-www-form-urlencoded")
	s.expect(200, `"id":"x","sentence_index":1,"sentence_count":2`, "POST api/parse?input=lines", `{"id": "x", "text": "a dog\na cat"}`)
	s.expect(200, onNoun, "POST api/parse",
		`{"tokens": ["the","dog","saw","a","cat","with","the","stick","."], "constraints": [{"start": 3, "end": 8, "label": "NP"}]}`)
	s.expect(200, `{"sentences":[]}`, "POST api/parse", "")
	s.expect(400, "no tree meets both", "POST api/parse", `{"tokens": ["a","b","c"], "constraints": [{"end": 2}, {"start": 1, "end": 3}]}`)
	s.expect(400, "JSON", "POST api/parse", `{"text": "a dog",}`)
	s.expect(400, "unknown input mode", "POST api/parse?input=words", "a")
	s.expect(400, "UTF-8", "POST api/parse", "caf\xe9 au lait")
	s.expect(413, "501 sentences", "POST api/parse?input=lines", strings.Repeat("a\n", mostSentences+1))
	s.expect(413, "more than 1048576 bytes", "POST api/parse", strings.Repeat("a", largestBody+1))
}

func TestCorrectAmendWithdraw(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.enqueue(sentence)
	var next *task
	brokertest.Eventually(t, "the sentence is in the queue", func() bool {
		next = call[*task](s, "POST api/queue/next", nil)
		return next != nil
	})
	s.expect(200, "null", "POST api/queue/next", "", annotatorHeader, "second")
	wrap := draft.Edit{Kind: draft.Wrap, Span: draft.Span{Start: 3, End: 8}, Label: "NP"}
	edited := call[draft.Draft](s, "POST api/edit", editRequest{Draft: next.Draft, Edit: wrap})
	call[correction](s, "POST api/corrections", correction{next.sentenceID, edited.Tree})
	s.expectCorrection(1, onNoun)
	s.expect(200, `"waiting":0,"corrected":1`, "GET api/status", "")
	s.expect(200, sentence, "GET api/corrections", "")
	s.expect(200, onNoun, "GET api/correction?id=doc&sentence_index=0", "")
	s.expect(404, "second has no correction", "DELETE api/correction?id=doc", "", annotatorHeader, "second")
	s.expect(200, "{}", "DELETE api/correction?id=doc", "")
	s.expectCorrection(2, "")

	s.expect(400, "cannot be read", "POST api/corrections", `{"id": "doc", "tree": "(S (N a)"}`)
	s.expect(400, "cannot be negative", "POST api/corrections", `{"id": "doc", "sentence_index": -1, "tree": "(S (N a))"}`)
	s.expect(400, "say who you are", "POST api/corrections", `{"tree": "(S (N a))"}`, annotatorHeader, "")
	s.expect(400, `is by \"second\"`, "POST api/corrections", `{"annotator": "second", "tree": "(S (N a))"}`)
	s.expect(400, "sentence_index of 0 or more", "POST api/queue/skip", `{"id": "doc", "sentence_index": -1}`)
	s.expect(400, "the body cannot be a JSON array", "POST api/edit", `[]`)
	s.expect(400, "takes: end cannot be a JSON string", "POST api/edit", `{"edit": {"end": "3"}}`)
	s.expect(400, "has 0 tokens", "POST api/edit", `{}`)
	if n := len(s.ReadAll(s.Topics.Corrections)); n != 2 {
		t.Errorf("the topic has %d records: a refused correction was written", n)
	}

	s.expect(200, `{"id":"doc","sentence_index":3,`, "POST api/corrections", `{"id": "doc", "sentenceIndex": 3, "tree": "(S (N a))"}`)
	s.expect(200, `{"id":"words:`, "POST api/corrections", "(S (N a))")
	s.expect(404, `{"error":"the API has no /api/trees"}`, "GET api/trees", "")
	s.expect(405, `{"error":"/api/corrections takes GET or POST"}`, "DELETE api/corrections", "")
}

func TestAnEditOutweighsALaterAcceptance(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.enqueue(sentence)
	brokertest.Eventually(t, "the sentence is in the queue", func() bool { return call[status](s, "GET api/status", nil).Waiting == 1 })
	s.expect(200, "", "POST api/corrections", `{"id": "doc", "tree": "`+onNoun+`"}`)
	s.expect(200, "", "POST api/corrections", `{"id": "doc", "tree": "`+onVerb+`"}`, annotatorHeader, "second")
	if got := s.export(corrections.WriteTreebank); got != onNoun {
		t.Errorf("got %s", got)
	}
	got := s.export(corrections.WriteJSON)
	if !strings.Contains(got, `"first","metadata":`+metadata+"}") ||
		!strings.HasSuffix(got, `"second","metadata":`+metadata+`,"unedited":true}`) {
		t.Errorf("got %s", got)
	}
}

func TestTwoTextsWithOneID(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	first := call[saved](s, "POST api/corrections", correction{sentenceID{ID: "doc"}, onVerb})
	s.expect(200, `"warning":"another text`, "POST api/corrections", `{"id": "doc", "tree": "(S (N a))"}`)
	s.expect(200, "(S (N a))", "GET api/correction?id=doc", "")
	s.expect(400, "text_hash", "GET api/correction?id=doc&text_hash=xyz", "")
	s.expect(200, "{}", "DELETE api/correction?id=doc&text_hash="+first.TextHash, "")
	if got := s.export(corrections.WriteTreebank); got != "(S (N a))" {
		t.Errorf("withdrawing one left %q", got)
	}
}

func TestPageReadsTheSidecarsEncoding(t *testing.T) {
	t.Parallel()
	s := startSite(t, func(c *Config) { c.Decoder.Encoding = "windows-1252" })
	s.Write(producer.Record{Topic: s.Topics.Corrections, Value: []byte("{\"annotator\": \"first\", \"tree\": \"(S (N caf\xe9))\"}")})
	s.expect(200, "", "POST api/corrections", "(S (N thé))")
	s.expect(200, `"text":"café"`, "GET api/corrections", "")
	s.expect(200, `"text":"thé"`, "GET api/corrections", "")
}

func TestNoListIsGivenBeforeItIsWhole(t *testing.T) {
	for _, path := range []string{"/api/corrections", "/api/correction?id=doc"} {
		r, answer := httptest.NewRequest(http.MethodGet, path, nil), httptest.NewRecorder()
		r.Header.Set(annotatorHeader, "first")
		if new(server).routes().ServeHTTP(answer, r); answer.Code != http.StatusServiceUnavailable {
			t.Errorf("%s: got %d %s", path, answer.Code, answer.Body)
		}
	}
}

func TestRollbackGoesBackOneStep(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	first := s.registry.State().Active()
	second, err := train(toybank.Contrary.Trees(1, 20))
	check.NoError(t, err)
	s.publish(second)
	body := `{"active": "` + second.Version() + `"}`
	s.expect(200, first, "POST api/grammars/rollback", body)
	s.expect(409, "the active version is "+first, "POST api/grammars/rollback", body)
	s.expect(200, `"previous":"bundled"`, "GET api/grammars", "")
}

func TestOtherSitesAreRefused(t *testing.T) {
	t.Parallel()
	s := startSite(t, func(c *Config) { c.AllowedHosts = []string{"trees.test"} })
	const correction = `{"tree": "(S (N a))"}`
	s.expect(403, "other sites", "POST api/corrections", correction, "Origin", "http://other.test")
	s.expect(403, "other sites", "POST api/corrections", correction, "Sec-Fetch-Site", "same-site")
	for _, host := range []string{"other.test", "localhost.other.test", "127.0.0.1.other.test:80"} {
		s.expect(403, "not this machine", "GET api/status", "", "Host", host)
		s.expect(403, "not this machine", "GET ", "", "Host", host)
	}
	for _, host := range []string{"localhost:1", "[::1]:1", "Trees.test"} {
		s.expect(200, "grammar", "GET api/status", "", "Host", host)
	}
	s.expect(404, "", "GET elsewhere", "")
	s.expect(404, "", "GET static/%2e%2e/web.go", "")
	if status, _, header := s.send("GET ", ""); status != http.StatusOK || header.Get("Content-Security-Policy") != contentPolicy {
		t.Errorf("the page came with %d and %v", status, header)
	}
	if records := s.ReadAll(s.Topics.Corrections); len(records) > 0 {
		t.Errorf("a refused request wrote %s", records[0].Value)
	}
}

const testToken = "0123456789abcdef"

func TestToken(t *testing.T) {
	t.Parallel()
	s := startSite(t, func(c *Config) { c.Token = testToken })
	for _, route := range []string{"GET api/status", "POST api/parse", "POST api/corrections", "POST api/grammars/retrain"} {
		s.expect(401, "token", route, "")
		s.expect(401, "token", route, "", "Authorization", "Bearer "+testToken[1:])
	}
	s.expect(200, `"annotator":"é"`, "GET api/status", "", "Authorization", "Bearer "+testToken, annotatorHeader, "e%CC%81")
	s.expect(200, "ok", "GET healthz", "")
}

func TestProxyNamesTheAnnotator(t *testing.T) {
	t.Parallel()
	behind := func(proxy string) *site {
		return startSite(t, func(c *Config) { c.UserHeader, c.TrustedProxies = "X-User", []string{proxy} })
	}
	s := behind("127.0.0.0/8")
	s.expect(200, `"annotator":"proxied","vouched":true`, "GET api/status", "", "X-User", "proxied")
	s.expect(403, "X-User", "GET api/status", "")
	behind("127.0.0.2").expect(403, "trusted proxy", "GET api/status", "", "X-User", "proxied")
}

func TestOpenAddressNeedsASecret(t *testing.T) {
	cfg := DefaultConfig()
	for address, open := range map[string]bool{"127.0.0.1:1": false, "[::1]:1": false, "[::]:1": true, "192.0.2.1:1": true} {
		if err := cfg.CheckAddress(address); (err != nil) != open {
			t.Errorf("%s: got %v", address, err)
		}
	}
	if link := cfg.Secure("[::]:1"); len(cfg.Token) < shortestToken || link != "http://localhost:1/#token="+cfg.Token {
		t.Errorf("the link is %s", link)
	}
}

func TestLoadNamesEachProblem(t *testing.T) {
	t.Setenv(TokenVariable, "short")
	cfg := Config{TrustedProxies: []string{"proxy"}}
	cfg.Overlap = 5
	err := cfg.Load()
	for _, want := range []string{"16 or more", `--trusted-proxies has "proxy"`, "--overlap", "--lease", "go together"} {
		check.ErrorContains(t, err, want)
	}
}
