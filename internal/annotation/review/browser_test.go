package review

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

// startBrowser returns a headless Chromium: the one that CHROMIUM names, or else one on the path.
func startBrowser(t *testing.T) context.Context {
	t.Helper()
	if testing.Short() {
		t.Skip("it starts a browser")
	}
	var path string
	for _, name := range []string{os.Getenv("CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, _ = exec.LookPath(name); path != "" {
			break
		}
	}
	if path == "" && os.Getenv("CI") != "" {
		t.Fatal("Chromium is not installed")
	} else if path == "" {
		t.Skip("Chromium is not installed")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WindowSize(1280, 900), chromedp.StartTimeout(brokertest.Timeout),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // It does not start as root otherwise.
	)
	allocator, closeAllocator := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(closeAllocator)
	browser, closeBrowser := chromedp.NewContext(allocator)
	t.Cleanup(closeBrowser)
	check.NoError(t, chromedp.Do(browser))
	return browser
}

// tab is the page of one site. Each site has a port, and so storage, of its own.
type tab struct {
	t   *testing.T
	ctx context.Context
}

// openTab fails the test on any exception, and on anything that the content policy blocks.
func openTab(browser context.Context, t *testing.T, url string) *tab {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(browser)
	check.NoError(t, chromedp.Do(ctx))
	messages, ended := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(ended)
		for message, err := range messages {
			if err == nil && message.Type != chromedp.ConsoleDebug && !strings.Contains(message.Text, "Failed to load resource") {
				t.Errorf("the console says: %s", message)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		<-ended
	})
	b := &tab{t, ctx}
	b.do(chromedp.Navigate(url))
	return b
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, brokertest.Timeout)
	defer cancel()
	check.NoError(b.t, chromedp.Do(ctx, actions...))
}

// press types as a keyboard does. chromedp.KeyEvent would send the character even when the page has taken the key.
func (b *tab) press(keys ...string) {
	b.t.Helper()
	for _, key := range strings.Join(keys, "") {
		events := kb.Encode(key)
		down, up := events[0], events[len(events)-1]
		down.Text = events[1].Text
		for _, event := range []*input.DispatchKeyEventParams{down, up} {
			_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, *event)
			check.NoError(b.t, err)
		}
	}
}

// run evaluates a JavaScript expression for its effect.
func (b *tab) run(expression string) {
	b.t.Helper()
	b.do(chromedp.Evaluate[chromedp.Void]("void (" + expression + ")"))
}

// whileHeld keeps the page's requests back until act returns, as a slow network would.
func (b *tab) whileHeld(act func()) {
	b.t.Helper()
	b.run(`((send, held) => window.fetch = (...request) => held.then(() => send(...request)))(
		fetch, new Promise((resolve) => window.release = resolve))`)
	act()
	b.run("release()")
}

// holds reports whether a JavaScript condition is true now.
func (b *tab) holds(condition string) bool {
	yes, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
	return yes && err == nil
}

func (b *tab) await(condition string) {
	b.t.Helper()
	for deadline := time.Now().Add(brokertest.Timeout); !b.holds(condition); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.body.innerText.replace(/\s+/g, " ")`))
			b.t.Fatalf("timed out waiting for %s in:\n%s", condition, text)
		}
	}
}

func (b *tab) see(selector string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.querySelector(%q)", selector))
}

func (b *tab) seeNo(selector string) {
	b.t.Helper()
	b.await(fmt.Sprintf("!document.querySelector(%q)", selector))
}

func (b *tab) read(selector, text string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.querySelector(%q)?.textContent.includes(%q)", selector, text))
}

const nameField = `input[aria-label="Your name"]:focus`

func (b *tab) signIn() {
	b.t.Helper()
	b.see(nameField)
	b.press("first\r")
}

func (b *tab) centre(selector string) (x, y float64) {
	b.t.Helper()
	b.see(selector)
	point, err := chromedp.Run(b.ctx, chromedp.Evaluate[[2]float64](fmt.Sprintf(
		"(r => [r.x + r.width / 2, r.y + r.height / 2])(document.querySelector(%q).getBoundingClientRect())", selector)))
	check.NoError(b.t, err)
	return point[0], point[1]
}

func (b *tab) click(selector string, options ...chromedp.MouseOption) {
	b.t.Helper()
	x, y := b.centre(selector)
	b.do(chromedp.MouseClickXY(x, y, options...))
}

// choose clicks the button, link or choice whose text starts so.
func (b *tab) choose(text string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`(document.querySelector("[data-chosen]")?.removeAttribute("data-chosen"),
		[...document.querySelectorAll("button:enabled, a, li[role]")]
			.findLast(e => e.textContent.startsWith(%q))?.toggleAttribute("data-chosen"))`,
		text))
	b.click("[data-chosen]")
}

func (b *tab) drag(from, to string) {
	b.t.Helper()
	fromX, fromY := b.centre(from)
	toX, toY := b.centre(to)
	b.do(chromedp.DragAndDropXY(fromX, fromY, toX, toY))
}

// node selects a label in the drawing, such as "NP 0-2".
func node(name string) string { return fmt.Sprintf("[data-node=%q]", name) }

func word(i int) string { return fmt.Sprintf(`[data-word="%d"]`, i) }
