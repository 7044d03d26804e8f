package markup

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const (
	// longPause is the silence, in seconds, that parts two cues as a line break would.
	longPause = 2

	timestamp = `((?:\d{1,4}:){1,2}\d{1,2}(?:[.,:]\d{1,3})?)`
)

var (
	timing       = regexp.MustCompile(`^` + timestamp + `\s*-{1,2}>\s*` + timestamp + `(\s|$)`)
	brokenTiming = regexp.MustCompile(`^-?\d+:[\d:.,\s]*-->`)
	cueNumber    = regexp.MustCompile(`^\x{feff}?\d+$`)
	notACue      = regexp.MustCompile(`^(\x{feff}?WEBVTT|NOTE)(\s|$)|^(STYLE|REGION)$`)
	// cueTag is ruby text, a tag, a time within a cue, or a style in the manner of SubStation Alpha.
	cueTag   = regexp.MustCompile(`<rt>[^<]*|</?[A-Za-z][^<>]*>|<\d[\d:.]*>|\{(\\|[A-Za-z]:)[^{}]*\}`)
	voiceTag = regexp.MustCompile(`^<v[ .]`)
	turnMark = regexp.MustCompile(`^\s*([-‐–—]\s*|(>|&gt;){2,3}\s*)([^\d-]|$)`)
	// sound is a line that describes, and is not spoken.
	sound = regexp.MustCompile(`^[-\s]*(\[[^\[\]]*\]|\([^()]*\)|♪.*♪)$`)
)

// subtitleReader reads SRT and WebVTT alike, since files mix the two. A sentence runs on from cue to cue.
type subtitleReader struct {
	*builder
	cues int
	// end is the time at which the last cue ended, in seconds, and textEnd the offset after its last line.
	end     float64
	textEnd int
	voice   string
	// rolling captions, which have a time for each word, repeat a line in the next cue.
	rolling  bool
	lastLine []byte
}

// line is a line of the source without the spaces around it.
type line struct {
	start int
	text  []byte
}

func (b *builder) lineAt(at int) (l line, next int) {
	text, _, _ := bytes.Cut(b.source[at:], []byte("\n"))
	next = min(at+len(text)+1, len(b.source))
	trimmed := bytes.TrimLeft(text, " \t")
	return line{at + len(text) - len(trimmed), bytes.TrimSpace(trimmed)}, next
}

func readSubtitles(b *builder) error {
	r := subtitleReader{builder: b, rolling: bytes.Contains(b.source, []byte("><c>"))}
	startsBlock, inComment := true, false
	for at := 0; at < len(b.source); {
		var l line
		l, at = b.lineAt(at)
		next, _ := b.lineAt(at)
		switch {
		case len(l.text) == 0:
			inComment = false
		case timing.Match(l.text):
			inComment = false
			r.startCue(l)
		case inComment:
		case brokenTiming.Match(l.text):
			return fmt.Errorf("line %d: %.60q is not a cue's times, such as 00:01:02,500 --> 00:01:04,000", b.line(l.start), l.text)
		case (startsBlock || cueNumber.Match(l.text)) && bytes.Contains(next.text, []byte("->")) &&
			(timing.Match(next.text) || brokenTiming.Match(next.text)): // the cue's number or name
		case startsBlock && notACue.Match(l.text):
			inComment = true
		case r.cues == 0:
			return fmt.Errorf("line %d: %w", b.line(l.start), errNoCue)
		default:
			r.readLine(l)
			r.textEnd = at
		}
		startsBlock = len(l.text) == 0
	}
	return nil
}

var errNoCue = errors.New("text comes before the first cue's times: if these are not subtitles, use --input text")

func (r *subtitleReader) startCue(l line) {
	times := timing.FindSubmatch(l.text)
	if seconds(times[1])-r.end >= longPause {
		r.separate(lineBreak)
	}
	if r.cues == 0 || strings.ContainsRune(".?!", r.last()) || l.start-int(r.seams[len(r.seams)-1].at) > longestStretch {
		r.markSeam(r.textEnd)
	}
	r.cues, r.end = r.cues+1, seconds(times[2])
}

// seconds reads a timestamp.
func seconds(text []byte) float64 {
	total := 0.0
	fields := strings.Split(strings.Replace(string(text), ",", ".", 1), ":")
	for _, field := range fields[:min(len(fields), 3)] {
		n, _ := strconv.ParseFloat(field, 64) // The pattern has let only numbers through.
		total = total*60 + n
	}
	return total
}

func (r *subtitleReader) readLine(l line) {
	spoken := bytes.TrimSpace(cueTag.ReplaceAll(l.text, nil))
	if r.rolling && bytes.Equal(spoken, r.lastLine) {
		return
	}
	r.lastLine = spoken
	around := space
	if sound.Match(spoken) {
		around = blockBreak
	}
	r.separate(around)
	before := len(r.plain)
	for from, end := l.start, l.start+len(l.text); from < end; {
		tagStart, tagEnd := end, end
		if tag := cueTag.FindIndex(r.source[from:end]); tag != nil {
			tagStart, tagEnd = from+tag[0], from+tag[1]
		}
		if mark := turnMark.FindSubmatchIndex(r.source[from:tagStart]); mark != nil && len(r.plain) == before {
			r.separate(lineBreak)
			from += mark[3]
		}
		r.unescape(from, tagStart, true)
		r.readTag(r.source[tagStart:tagEnd])
		from = tagEnd
	}
	r.separate(around)
}

func (r *subtitleReader) readTag(tag []byte) {
	switch {
	case voiceTag.Match(tag):
		if _, voice, _ := bytes.Cut(tag, []byte(" ")); string(voice) != r.voice {
			r.voice = string(voice)
			r.separate(blockBreak)
		}
	case bytes.HasPrefix(tag, []byte("<br")):
		r.separate(space)
	}
}
