package markup

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/net/html"
)

// role is what an element does to the text. Most do nothing.
type role uint8

const (
	block role = 1 << iota
	// spaced elements part words, but not sentences.
	spaced
	// skipped elements hold no prose.
	skipped
	code
)

var roles = func() map[string]role {
	roles := map[string]role{}
	for role, names := range map[role]string{
		block: `address article aside blockquote body caption center dd details dialog dir div dl dt fieldset figcaption figure
			footer form h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li main menu nav ol optgroup option p section summary
			table tbody td tfoot th thead title tr ul`,
		block | skipped:  `pre listing xmp textarea`,
		spaced | skipped: `svg iframe audio video canvas`,
		skipped:          `script style template noscript noembed noframes rt rp annotation annotation-xml xml`,
		spaced:           `img input button label select embed object`,
		code:             `code kbd samp tt`,
	} {
		for name := range strings.FieldsSeq(names) {
			roles[name] = role
		}
	}
	return roles
}()

var (
	endsInNumber = regexp.MustCompile(`\d[.,]$`)
	metaCharset  = regexp.MustCompile(`(?i)<(?:meta\s[^>]*charset|\?xml\s[^>]*encoding)\s*=\s*["']?([\w.:-]+)`)
)

// DeclaredEncoding returns the name of the encoding that the start of an HTML document states, if any.
func DeclaredEncoding(head []byte) string {
	// What can be read as ASCII is not UTF-16, whatever it says.
	if found := metaCharset.FindSubmatch(head); len(found) > 1 && !bytes.HasPrefix(bytes.ToLower(found[1]), []byte("utf")) {
		return string(found[1])
	}
	return ""
}

// htmlReader goes by tags alone. It builds no tree, so nesting costs nothing.
type htmlReader struct {
	*builder
	// skipping is the element that is being passed over, and depth counts those of its name that are open.
	skipping string
	depth    int
	// Since the last text, closed is the last element that ended, and superscript says whether one began.
	closed      string
	superscript bool
}

func readHTML(b *builder) error {
	r := htmlReader{builder: b}
	r.read(0, len(b.source), b.markSeam)
	return nil
}

// read takes source[from:to], and calls markSeam at the tags between blocks, and around a very long script, comment or image.
func (r *htmlReader) read(from, to int, markSeam func(int)) {
	const longTag = 4096
	z := html.NewTokenizer(bytes.NewReader(r.source[from:to]))
	markupStart := from
	for kind := z.Next(); kind != html.ErrorToken; kind = z.Next() {
		start := from
		from += len(z.Raw())
		if kind == html.TextToken {
			r.text(start, from)
			continue
		}
		tag, _ := z.TagName()
		name := string(tag)
		if r.skipping == "" {
			if markupStart = start; roles[name]&block != 0 || r.gap == blockBreak {
				markSeam(start)
			}
		}
		r.tag(kind, name)
		if r.skipping == "" && from-markupStart > longestStretch {
			markSeam(markupStart)
			markSeam(from)
		}
		// The tokenizer clears a table of attributes at every tag, which is slow ever after one tag had a great many.
		if from-start > longTag && kind != html.EndTagToken {
			z = html.NewTokenizerFragment(bytes.NewReader(r.source[from:to]), name)
		}
		if kind == html.SelfClosingTagToken {
			z.NextIsNotRawText() // XHTML's <script/> has no end tag to wait for.
		}
	}
}

func (r *htmlReader) tag(kind html.TokenType, name string) {
	if kind == html.StartTagToken || kind == html.SelfClosingTagToken {
		r.open(name)
	}
	if kind == html.EndTagToken || kind == html.SelfClosingTagToken && name != "br" {
		r.close(name)
	}
}

func (r *htmlReader) text(from, to int) {
	if r.skipping == "" {
		r.beforeText(from)
		r.unescape(from, to, false)
	}
}

// beforeText is called with the start of each stretch of text.
func (r *htmlReader) beforeText(at int) {
	// A raised number is a note's mark or a power, and no part of the word or number before it.
	if r.superscript && unicode.IsDigit(rune(r.source[at])) {
		if last := r.last(); unicode.IsLetter(last) || unicode.IsDigit(last) {
			r.separate(space)
		} else if endsInNumber.MatchString(r.tail()) {
			r.separate(hairline) // After a space, the mark would start the next sentence.
		}
	}
	r.closed, r.superscript = "", false
}

func (r *htmlReader) open(name string) {
	// The end tags of ruby text may be left out.
	if r.skipping == name && name != "rt" && name != "rp" {
		r.depth++
	}
	if r.skipping != "" {
		return
	}
	role := r.applyRole(name)
	switch {
	case role&skipped != 0:
		r.skipping, r.depth = name, 1
	case role&code != 0:
		r.inCode = true
	case name == "br":
		r.breakLine()
	case name == "sup":
		r.superscript = true
	case name == "a" && r.closed == "a":
		r.separate(space) // The links of a menu are parted by their style alone.
	}
}

func (r *htmlReader) close(name string) {
	if r.skipping == name {
		r.depth--
	}
	if r.depth == 0 || name == "ruby" && (r.skipping == "rt" || r.skipping == "rp") {
		r.skipping, r.depth = "", 0
	}
	if r.skipping != "" {
		return
	}
	if r.applyRole(name)&code != 0 {
		r.inCode = false
	}
	if r.closed = name; name == "br" {
		r.breakLine()
	}
}

// applyRole does what an element's start and end both do.
func (r *htmlReader) applyRole(name string) role {
	role := roles[name]
	switch {
	case role&block != 0:
		r.separate(blockBreak)
		r.inCode = false
	case role&spaced != 0:
		r.separate(space)
	}
	return role
}
