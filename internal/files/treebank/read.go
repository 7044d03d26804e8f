package treebank

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit/charset"
)

const (
	maxFileBytes = 1 << 30
	// Malformed trees are few if they are at most one in so many.
	treesPerFault = 20
)

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([-\w]+)`)

// Read returns the trees of the given files and folders in order, whatever their formats, and logs how it read them.
// It lists the malformed trees, and fails if they are many.
func Read(paths []string, opts Options) ([]Entry, error) {
	sources, err := treebankFiles(paths, opts.log())
	if err != nil {
		return nil, err
	}
	var (
		files   []*file
		entries []Entry
	)
	for _, source := range sources {
		text, err := readText(source, opts.stdin(), opts.Encoding)
		if err != nil {
			return nil, err
		}
		f := &file{name: source.Name(), choices: opts.ReadAs}
		if err := f.read(text); err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		if len(f.entries)+len(f.faults) == 0 && strings.TrimSpace(text) != "" {
			const allSkipped = "there is no tree: every line was skipped as a comment or as markup"
			if len(sources) == 1 {
				return nil, fmt.Errorf("%s: %s", f.name, allSkipped)
			}
			opts.log().Warn(allSkipped, "file", f.name)
		}
		warnOfOtherText(opts.log(), f.name, f.otherLines)
		files, entries = append(files, f), append(entries, f.entries...)
	}
	logReadings(opts.log(), files)
	if err := judgeFaults(files, len(entries), opts); err != nil {
		return nil, err
	}
	return entries, nil
}

// readText turns to the encoding that an XML file declares only if it must, since converted files keep their old declaration.
func readText(source input.File, stdin io.Reader, enc charset.Encoding) (string, error) {
	var text strings.Builder
	read := func(r io.Reader) error {
		text.Reset()
		size, err := io.Copy(&text, io.LimitReader(r, maxFileBytes+1))
		if size > maxFileBytes {
			return errors.New("the file is longer than the limit of 1 GiB: split it")
		}
		return err
	}
	err := source.Read(stdin, enc, read)
	if err != nil && source.Path != input.Stdin && text.Len() <= maxFileBytes {
		if declared := declaredEncoding.FindStringSubmatch(text.String()); len(declared) > 1 && enc.Set(declared[1]) == nil {
			err = source.Read(stdin, enc, read)
		}
	}
	return text.String(), err
}

// logReadings says each thing once, since a treebank may have thousands of files.
func logReadings(log *slog.Logger, files []*file) {
	say := func(message string, applies func(*file) bool) {
		if those := slices.DeleteFunc(slices.Clone(files), func(f *file) bool { return !applies(f) }); len(those) > 0 {
			log.Info(message, "files", len(those), "first", those[0].name)
		}
	}
	for _, format := range formats {
		if format != (bracketed{}) {
			say("read as "+format.name(), func(f *file) bool { return f.format == format })
		}
	}
	for _, n := range notations {
		say(fmt.Sprintf("%s; if that is wrong, use --read-as no-%s", n.reading, n.name),
			func(f *file) bool { return slices.Contains(f.notations, n) })
	}
	raised, lowered := 0, 0
	for _, f := range files {
		raised, lowered = raised+f.raised, lowered+f.lowered
	}
	if lowered > 0 {
		log.Info("moved punctuation from the root into the phrase around it", "marks", lowered)
	}
	if raised > 0 {
		log.Info("raised nodes until no branches crossed", "nodes", raised)
	}
}

func judgeFaults(files []*file, sound int, opts Options) error {
	var first error
	malformed := 0
	for _, f := range files {
		for _, fault := range f.faults {
			if malformed += fault.trees; first == nil {
				first = fmt.Errorf("%s: %w", f.name, &fault.SyntaxError)
			}
			opts.log().Warn("malformed tree", "place", Entry{File: f.name, Line: fault.Line}.Place(), "why", fault.Reason)
		}
	}
	switch all := sound + malformed; {
	case malformed == 0:
		return nil
	case opts.Strict && malformed == 1:
		return first
	case opts.Strict:
		return fmt.Errorf("%w (%d of %d trees are malformed)", first, malformed, all)
	case malformed*treesPerFault > all:
		return fmt.Errorf("%w (malformed trees are %d of %d, too many to skip)", first, malformed, all)
	}
	opts.log().Warn("going on without the malformed trees; --strict stops at them", "skipped", malformed)
	return nil
}
