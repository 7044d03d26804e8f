package review

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/annotation/corrections"
	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/schemas"
)

const another = "a bird chased the ball near a house ."

func TestPage(t *testing.T) {
	browser := startBrowser(t)
	for name, c := range map[string]struct {
		run     func(*site, *tab)
		timeout time.Duration
	}{
		"keyboard, undo and reload":      {run: byKeyboard},
		"mouse":                          {run: byMouse},
		"the parser mends the rest":      {run: parserMendsTheRest},
		"skip, amend and withdraw":       {run: goingBack},
		"broker outage":                  {run: brokerOutage, timeout: 2 * time.Second},
		"keys typed ahead of the server": {run: typingAhead},
		"try it, with text that is HTML": {run: tryIt},
		"traces and function tags":       {run: tracesAndFunctionTags},
		"grammars":                       {run: grammarsPage},
	} {
		t.Run(name, func(t *testing.T) {
			s := startSite(t, func(cfg *Config) { cfg.Timeout = cmp.Or(c.timeout, cfg.Timeout) })
			s.enqueue(sentence, another)
			brokertest.Eventually(t, "the queue is full", func() bool { return call[status](s, "GET api/status", nil).Waiting == 2 })
			b := openTab(browser, t, s.url)
			b.signIn()
			b.see(node("PP 5-8"))
			c.run(s, b)
		})
	}
	t.Run("token and name", func(t *testing.T) {
		s := startSite(t, func(c *Config) { c.Token = testToken })
		b := openTab(browser, t, s.url)
		b.see("input[type=password]:focus")
		b.press("wrong\r")
		b.read(".error", "not accepted")
		b.run(`location.hash = "#token=` + testToken + `"`)
		b.see(nameField)
		b.run(`document.activeElement.value = "pasted\twith a tab"`)
		b.press("\r")
		b.read(".error", "must be printable")
		b.run(`document.activeElement.value = ""`)
		b.signIn()
		b.read("h1", "The queue is empty")
		b.await(`!location.href.includes("token")`)
	})
}

// wrapByKeys wraps "a cat with the stick".
func wrapByKeys(b *tab) {
	b.t.Helper()
	b.press(kb.Home, strings.Repeat(kb.ArrowRight, 3), kb.ArrowUp)
	b.do(chromedp.KeyEvent(kb.ArrowRight, chromedp.KeyModifiers(kb.ModifierShift)))
	b.press("wnp\r")
	b.see(node("NP 3-8") + ".pinned.selected")
}

func byKeyboard(s *site, b *tab) {
	b.press("?")
	b.read("dialog", "Wrap in a new phrase")
	b.press(kb.Escape)
	b.seeNo("dialog")
	wrapByKeys(b)
	b.press("lADVP\r")
	b.see(node("ADVP 3-8"))

	b.do(chromedp.Reload())
	b.see(node("ADVP 3-8"))
	b.press("uu")
	b.seeNo(`[data-node$=" 3-8"]`)
	b.press("U")
	b.see(node("NP 3-8"))
	b.press("[")
	b.seeNo(node("NP 3-8"))
	b.do(chromedp.KeyEvent("z", chromedp.KeyModifiers(kb.ModifierCtrl)))
	b.press("\r")
	s.expectCorrection(1, onNoun)
	b.read(".sentence", "a bird chased")
}

func byMouse(s *site, b *tab) {
	b.choose("Re-parse")
	b.see(`[role=switch][aria-checked=false]`)
	b.drag(node("PP 5-8"), node("NP 3-5"))
	b.see(node("NP 3-8"))
	b.drag(word(3), word(4))
	b.choose("VP")
	b.see(node("VP 3-5"))
	b.click(node("VP 3-5"), chromedp.ClickCount(2))
	b.choose("NP")
	b.see(node("NP 3-5"))
	b.click(node("NP 0-2"))
	b.choose("Remove")
	b.seeNo(node("NP 0-2"))
	b.choose("Undo")
	b.see(node("NP 0-2"))
	b.choose("Save")
	s.expectCorrection(1, onNoun)
}

func parserMendsTheRest(s *site, b *tab) {
	// A phrase is taken out by hand and unpinned, so that the next edit brings it back.
	b.click(node("NP 3-5"))
	b.press("rx")
	b.seeNo(node("NP 3-5"))
	b.press("P")
	b.seeNo(".facts .pinned")
	b.press("r", kb.Home, "p")
	b.see(node("NP 3-5") + ".changed")
	b.read(".changes", "+ NP a cat")

	b.click(node("NP 3-5"))
	b.read(".alternative", "a cat with the stick")
	b.press("1")
	b.see(node("NP 3-8") + ".pinned")
	b.press("\r")
	s.expectCorrection(1, onNoun)
}

func goingBack(s *site, b *tab) {
	b.press("s")
	b.read(".sentence", "a bird chased")
	b.press("b")
	b.read(".sentence", "the dog saw")
	b.press("\r")
	s.expectCorrection(1, onVerb)
	if got := s.export(corrections.WriteJSON); !strings.HasSuffix(got, `"metadata":`+metadata+`,"unedited":true}`) {
		s.t.Errorf("the acceptance is %s", got)
	}
	b.read(".sentence", "a bird chased")

	b.press("b")
	b.read(".buttons", "Withdraw")
	wrapByKeys(b)
	b.press("\r")
	s.expectCorrection(2, onNoun)
	if got := s.export(corrections.WriteJSON); strings.Contains(got, "unedited") {
		s.t.Errorf("the amendment is %s", got)
	}
	b.read(".sentence", "a bird chased")

	b.choose("Saved")
	b.choose(sentence)
	b.choose("Withdraw")
	s.expectCorrection(3, "")
	b.read("h1", "Nothing saved yet")
}

func tracesAndFunctionTags(s *site, b *tab) {
	const sent = "( (S (NP-SBJ-1 (DT the) (NN dog)) (VP (VBD saw) (NP (-NONE- *-1)) (NP (DT a) (NN cat)) " +
		"(PP-MNR (IN with) (NP (DT the) (NN stick)))) (. .)) (COMMENT {not (quite) sure}))"
	s.expect(200, "", "POST api/corrections", `{"id": "doc", "tree": "`+sent+`"}`)
	s.expect(200, "", "POST api/corrections", "( (CODE <P_12>))")
	b.choose("Saved")
	b.choose("( (CODE")
	b.read(".word.empty", "<P_12>")
	b.choose("Close")
	b.choose(sentence)
	b.read(".word.empty", "*-1")
	b.click(node("NP-SBJ-1 0-2"))
	b.press("x")
	b.read("#problem", "would orphan *-1")

	b.press("r")
	wrapByKeys(b)
	b.press("ge")
	b.await(`document.querySelector("dialog textarea").value.includes("(-NONE- *-1))\n")`)
	b.run(`(text => text.value = text.value.replace("(NP (DT a)", "(NP-TTL (DT a)"))(document.querySelector("dialog textarea"))`)
	b.choose("Apply")
	b.see(node("NP-TTL 3-5"))
	b.seeNo("dialog")
	b.press("\r")
	s.Read(s.Topics.Corrections, 3)
	want := strings.NewReplacer("(NP (DT a)", "(NP (NP-TTL (DT a)", "stick)))", "stick))))").Replace(sent) + "\n( (CODE <P_12>))"
	if got := s.export(corrections.WriteTreebank); got != want {
		s.t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func typingAhead(s *site, b *tab) {
	b.whileHeld(func() { b.press("wCODE\r\r") })
	b.read("#problem", "CODE cannot be a label")
	b.seeNo("fieldset:disabled")
	if records := s.ReadAll(s.Topics.Corrections); len(records) > 0 {
		s.t.Fatalf("the edit was refused, and yet %s was saved", records[0].Value)
	}

	b.click(node("PP 5-8"))
	b.whileHeld(func() { b.press("pm\r") })
	b.read("#problem", "changed the tree")

	b.whileHeld(func() { b.press("lADVP\re") })
	b.await(`document.querySelector("dialog textarea").value.includes("(ADVP")`)
}

func brokerOutage(s *site, b *tab) {
	var down atomic.Bool
	down.Store(true)
	s.Fake.Control(func(kmsg.Request) (kmsg.Response, error, bool) {
		s.Fake.KeepControl()
		if down.Load() {
			return nil, errors.New("the broker is down"), true
		}
		return nil, nil, false
	})
	wrapByKeys(b)
	b.press("\r")
	b.read("#problem", "Not saved")
	b.do(chromedp.Reload())
	b.see(node("NP 3-8"))

	down.Store(false)
	if records := s.ReadAll(s.Topics.Corrections); len(records) > 0 {
		s.t.Fatalf("the outage let %s through", records[0].Value)
	}
	// The server may still be backing off, and says so each time.
	brokertest.Eventually(s.t, "the tree is saved", func() bool {
		b.press("\r")
		b.seeNo("fieldset:disabled")
		return !b.holds(`document.querySelector(".sentence")?.textContent.includes("the dog saw")`)
	})
	s.expectCorrection(1, onNoun)
}

func tryIt(s *site, b *tab) {
	const markup = `<img/src=x/onerror=alert()></text><script>`
	b.choose("Try it")
	b.see("textarea:focus")
	b.run(`document.querySelector("select").value = "tokens"`)
	b.press(markup, " ca t\r")
	b.read(word(0), markup)
	b.seeNo("main img, main script")
	b.press(kb.End, kb.ArrowLeft, "j")
	b.read(word(1), "cat")
	b.press("/c\r")
	b.read(word(2), "at")

	b.press("e")
	typed := "(ROOT (X (N <img/src=x/onerror=alert-LRB--RRB-></text><script>) (N cat)))"
	retype := func(text string) {
		b.run(fmt.Sprintf(`document.querySelector("dialog textarea").value = %q`, text))
		b.choose("Apply")
	}
	retype(typed[:len(typed)-1])
	b.read("dialog .error", "cannot be read")
	retype(typed)
	b.seeNo("dialog")
	b.press("\r")
	var saved schemas.Correction
	check.NoError(s.t, schemas.Unmarshal(s.Read(s.Topics.Corrections, 1)[0].Value, "", &saved))
	if saved.GetTree() != typed || !strings.HasPrefix(saved.GetId(), "words:") {
		s.t.Errorf("saved %v", &saved)
	}
}

func grammarsPage(s *site, b *tab) {
	first := s.registry.State().Active()
	second, err := train(toybank.Contrary.Trees(1, 20))
	check.NoError(s.t, err)
	s.publish(second)
	check.NoError(s.t, s.registry.Decide(s.t.Context(), "sidecar", &schemas.Decision{
		Outcome: "rejected", HeldOut: &schemas.Comparison{Sentences: 30, CandidateF1: 81.25, RivalF1: 84},
	}))
	b.read(".facts", "A new grammar is active")
	b.press("g")
	b.see(`.changed[data-node^="EVENT"]`)

	b.choose("Grammars")
	b.read("table", "84.0 → 81.3")
	b.see(".plot .held-out path")
	b.choose("Retrain now")
	b.read(".heading", "Requested")
	if records := s.ReadAll(s.Topics.Control); !strings.Contains(string(records[len(records)-1].Value), `"retrain":{"by":"first"`) {
		s.t.Errorf("the control topic ends with %s", records[len(records)-1].Value)
	}
	b.choose("Roll back")
	b.click("dialog .primary")
	b.read(".tiles", first)
}
