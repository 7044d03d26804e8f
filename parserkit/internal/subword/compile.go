package subword

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
)

func unsupported(what, name string) error {
	return fmt.Errorf("the %s %q is not supported: the tokenisers of BERT, DistilBERT, MiniLM, RoBERTa and XLM-R are", what, name)
}

// compile returns the binary form. It refuses whatever would make the tokenizers library give other pieces.
func (d *description) compile() ([]byte, error) {
	list, special := &d.Model.Vocabulary, map[int]bool{}
	if len(list.pieces) == 0 {
		return nil, errors.New("the vocabulary is empty")
	}
	for _, token := range d.Added {
		if !token.Special {
			return nil, unsupported("added token", token.Content)
		}
		if err := list.put(token.Content, token.ID); err != nil {
			return nil, err
		}
		special[token.ID] = true
	}
	ids := make(pieceIDs, len(list.pieces))
	for id, piece := range list.pieces {
		ids[piece] = id
	}
	delete(ids, "")

	var model wire.Writer
	kind, unknown, err := d.compileModel(&model, ids)
	if err != nil {
		return nil, err
	}
	start, end, err := d.marks()
	if err != nil {
		return nil, err
	}
	reserved, err := ids.of(unknown, start, end)
	if err != nil {
		return nil, err
	}
	for _, id := range reserved {
		special[id] = true
	}
	var w wire.Writer
	w.Int(kind)
	writeVocabulary(&w, list.pieces, special, reserved[0])
	w.Int(reserved[1])
	w.Int(reserved[2])
	return slices.Concat(w.Bytes, model.Bytes), nil
}

type pieceIDs map[string]int

// of looks up three pieces, as a merge has.
func (p pieceIDs) of(a, b, c string) (ids [3]int, err error) {
	for i, piece := range []string{a, b, c} {
		var ok bool
		if ids[i], ok = p[piece]; !ok {
			return ids, fmt.Errorf("the vocabulary lacks the piece %q", piece)
		}
	}
	return ids, nil
}

func (d *description) compileModel(w *wire.Writer, ids pieceIDs) (kind int, unknown string, err error) {
	m := &d.Model
	if m.ByteFallback {
		return 0, "", unsupported("setting", "byte_fallback")
	}
	// Older files do not name the type.
	switch {
	case m.Type == "Unigram", m.Type == "" && m.Vocabulary.scores != nil:
		if m.UnknownID == nil || *m.UnknownID < 0 || *m.UnknownID >= len(m.Vocabulary.scores) {
			return 0, "", errors.New("unk_id names no piece")
		}
		return unigramKind, m.Vocabulary.pieces[*m.UnknownID], d.compileUnigram(w)
	case m.Type == "BPE", m.Type == "" && m.Merges != nil:
		return bytePairKind, cmp.Or(m.Unknown, "<unk>"), d.compileBytePair(w, ids)
	case m.Type == "WordPiece", m.Type == "" && m.LongestRun != nil:
		return wordPieceKind, m.Unknown, d.compileWordPiece(w)
	}
	return 0, "", unsupported("model", cmp.Or(m.Type, "WordLevel"))
}

// expect returns the last of the steps, if their types are one of the lists, which have a plus between types.
func expect(what string, steps []*step, lists ...string) (*step, error) {
	var types []string
	last := &step{}
	for _, last = range steps {
		types = append(types, last.Type)
	}
	if list := cmp.Or(strings.Join(types, "+"), "none"); !slices.Contains(lists, list) {
		return nil, unsupported(what, list)
	}
	return last, nil
}

func (d *description) compileWordPiece(w *wire.Writer) error {
	n, err := expect("WordPiece normalizer", d.Normalizer.flatten(), "BertNormalizer")
	if err != nil {
		return err
	}
	lower := isSet(n.Lower, true)
	m := wordPiece{
		clean: isSet(n.Clean, true), splitHan: isSet(n.SplitHan, true), stripAccents: isSet(n.StripAccents, lower), lower: lower,
		prefix: *cmp.Or(d.Model.Prefix, new("##")), longestRun: int(*cmp.Or(d.Model.LongestRun, new(uint16(100)))),
	}
	m.write(w)
	_, err = expect("WordPiece pre_tokenizer", d.PreTokenizer.flatten(), "BertPreTokenizer")
	return err
}

func (d *description) compileBytePair(w *wire.Writer, ids pieceIDs) error {
	if _, err := expect("BPE normalizer", d.Normalizer.flatten(), "none"); err != nil {
		return err
	}
	p, err := expect("BPE pre_tokenizer", d.PreTokenizer.flatten(), "ByteLevel")
	letters := byteLetters()
	switch m := &d.Model; {
	case err != nil:
		return err
	case len(m.Merges) == 0:
		return errors.New("the list of merges is empty")
	case !isSet(p.UseRegex, true):
		return unsupported("setting", "use_regex: false")
	case m.Prefix != nil && *m.Prefix != "":
		return unsupported("BPE setting", "continuing_subword_prefix")
	case m.Suffix != "":
		return unsupported("setting", "end_of_word_suffix")
	case m.IgnoreMerges:
		return unsupported("setting", "ignore_merges")
	case m.Unknown != "" && slices.ContainsFunc(letters[:], func(letter string) bool { _, ok := ids[letter]; return !ok }):
		return unsupported("BPE setting", "unk_token, for bytes that have no piece")
	}
	merges := make([][3]int, len(d.Model.Merges))
	for i, pair := range d.Model.Merges {
		if len(pair) != 2 {
			return fmt.Errorf("merge %d is not of two pieces", i+1)
		}
		if merges[i], err = ids.of(pair[0], pair[1], pair[0]+pair[1]); err != nil {
			return fmt.Errorf("merge %d: %w", i+1, err)
		}
	}
	writeBytePair(w, isSet(p.SpaceFirst, true), merges)
	return nil
}

func (d *description) compileUnigram(w *wire.Writer) error {
	// Some versions of the converter add steps that drop spare spaces, as cutting at spaces does anyway.
	steps := slices.DeleteFunc(d.Normalizer.flatten(), func(s *step) bool {
		return s.Type == "Strip" || s.Type == "Replace" && s.Pattern.Regex == " {2,}" && (s.Content == " " || s.Content == string(spaceSign))
	})
	n, err := expect("Unigram normalizer", steps, "Precompiled", "none")
	if err != nil {
		return err
	}
	p, err := expect("Unigram pre_tokenizer", d.PreTokenizer.flatten(), "WhitespaceSplit+Metaspace", "Metaspace")
	switch {
	case err != nil:
		return err
	case p.Replacement != string(spaceSign):
		return unsupported("Metaspace replacement", p.Replacement)
	case !isSet(p.SpaceFirst, true), cmp.Or(p.Prepend, "always") != "always":
		return unsupported("Metaspace prepend_scheme", cmp.Or(p.Prepend, "never"))
	case !isSet(p.Split, true):
		return unsupported("Metaspace setting", "split: false")
	}
	// Added tokens may lie past the scored pieces.
	list := d.Model.Vocabulary
	writeUnigram(w, append(list.scores, make([]float32, len(list.pieces)-len(list.scores))...), n.Characters)
	return nil
}

// marks returns the pieces that the post-processor puts around a text.
func (d *description) marks() (start, end string, err error) {
	// As a post-processor, ByteLevel only moves offsets.
	steps := slices.DeleteFunc(d.PostProcessor.flatten(), func(s *step) bool { return s.Type == "ByteLevel" })
	p, err := expect("post_processor", steps, "BertProcessing", "RobertaProcessing", "TemplateProcessing")
	if err != nil {
		return "", "", err
	}
	if p.Type != "TemplateProcessing" {
		return string(p.Start), string(p.End), nil
	}
	var parts []string
	for _, part := range p.Template {
		parts = append(parts, cmp.Or(part.SpecialToken.ID, "$A"))
	}
	if len(parts) != 3 || parts[1] != "$A" {
		return "", "", unsupported("template", strings.Join(parts, " "))
	}
	return parts[0], parts[2], nil
}
