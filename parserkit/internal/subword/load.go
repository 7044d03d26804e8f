package subword

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Load reads the tokeniser in a model's folder: tokenizer.json, or else vocab.txt, or else vocab.json and merges.txt.
// As in the transformers library, tokenizer_config.json has the last word on case, accents and the first space.
func Load(dir string) (*Tokeniser, error) {
	t, err := load(folder(dir))
	if err != nil {
		return nil, fmt.Errorf("the tokeniser in %s: %w", dir, err)
	}
	return t, nil
}

func load(dir folder) (*Tokeniser, error) {
	var c config
	for _, name := range []string{"special_tokens_map.json", "tokenizer_config.json"} {
		if err := dir.decode(name, &c); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	d, err := dir.describe(c)
	if err != nil {
		return nil, err
	}
	// The general classes take tokenizer.json as it is.
	if class := c.class(); class != "PreTrainedTokenizer" && class != "TokenizersBackend" {
		c.override(d)
	}
	data, err := d.compile()
	if err != nil {
		return nil, err
	}
	return Unmarshal(data)
}

// config is tokenizer_config.json.
type config struct {
	Class         string           `json:"tokenizer_class"`
	Lower         *bool            `json:"do_lower_case"`
	StripAccents  *bool            `json:"strip_accents"`
	SplitHan      *bool            `json:"tokenize_chinese_chars"`
	BasicTokenize *bool            `json:"do_basic_tokenize"`
	NeverSplit    []string         `json:"never_split"`
	SpaceFirst    *bool            `json:"add_prefix_space"`
	Start         tokenName        `json:"cls_token"`
	End           tokenName        `json:"sep_token"`
	Unknown       tokenName        `json:"unk_token"`
	Added         map[string]added `json:"added_tokens_decoder"`
}

func (c config) class() string { return strings.TrimSuffix(c.Class, "Fast") }

func (c config) override(d *description) {
	if n := d.Normalizer; n != nil && n.Type == "BertNormalizer" {
		n.Lower, n.StripAccents, n.SplitHan = cmp.Or(c.Lower, n.Lower), cmp.Or(c.StripAccents, n.StripAccents), cmp.Or(c.SplitHan, n.SplitHan)
	}
	if p := d.PreTokenizer; p != nil && p.Type == "ByteLevel" {
		p.SpaceFirst = cmp.Or(c.SpaceFirst, p.SpaceFirst)
	}
}

// tokenName is written as a string, or as an object that has the string.
type tokenName string

func (n *tokenName) UnmarshalJSON(data []byte) error {
	if !bytes.HasPrefix(data, []byte("{")) {
		return json.Unmarshal(data, (*string)(n))
	}
	var token added
	err := json.Unmarshal(data, &token)
	*n = tokenName(token.Content)
	return err
}

type folder string

func (dir folder) has(name string) bool {
	_, err := os.Stat(filepath.Join(string(dir), name))
	return err == nil
}

// read follows a byte order mark.
func (dir folder) read(name string) ([]byte, error) {
	data, err := os.ReadFile(filepath.Join(string(dir), name))
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(data, []byte("version https://git-lfs")) {
		return nil, fmt.Errorf("%s is only a Git LFS pointer: run `git lfs pull` there", name)
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return data, nil
}

// decode takes any, as package json does.
func (dir folder) decode(name string, into any) error {
	data, err := dir.read(name)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (dir folder) lines(name string) ([]string, error) {
	data, err := dir.read(name)
	if err == nil && !utf8.Valid(data) {
		err = fmt.Errorf("%s is not UTF-8", name)
	}
	var lines []string
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))) {
		lines = append(lines, strings.TrimRight(line, " \t\n"))
	}
	return lines, err
}

// describe gives the older files the form of tokenizer.json.
func (dir folder) describe(c config) (*description, error) {
	d := &description{}
	var err error
	switch {
	case dir.has("tokenizer.json"):
		return d, dir.decode("tokenizer.json", d)
	case dir.has("vocab.txt"):
		err = dir.describeWordPiece(d, c)
	case dir.has("vocab.json"):
		err = dir.describeBytePair(d, c)
	case dir.has("sentencepiece.bpe.model"), dir.has("spiece.model"):
		err = errors.New("a SentencePiece model is read only from tokenizer.json: " +
			"in Python, AutoTokenizer.from_pretrained(DIR).save_pretrained(DIR) writes it")
	default:
		if _, err = os.Stat(string(dir)); err == nil {
			err = errors.New("there is no tokenizer.json, vocab.txt or vocab.json")
		}
	}
	if err != nil {
		return nil, err
	}
	var extra map[string]int
	if err := dir.decode("added_tokens.json", &extra); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, token := range c.Added {
		if token.Special {
			delete(extra, token.Content)
		} else {
			d.Added = append(d.Added, token)
		}
	}
	for content := range extra {
		d.Added = append(d.Added, added{Content: content})
	}
	slices.SortFunc(d.Added, func(a, b added) int { return cmp.Compare(a.Content, b.Content) })
	return d, nil
}

// checkClass refuses the tokenisers that use the same files in another way, such as BertJapaneseTokenizer.
func (c config) checkClass(supported ...string) error {
	if c.Class != "" && !slices.Contains(supported, c.class()) {
		return unsupported("tokenizer_class", c.Class)
	}
	return nil
}

func (dir folder) describeWordPiece(d *description, c config) error {
	if err := c.checkClass("BertTokenizer", "DistilBertTokenizer"); err != nil {
		return err
	}
	if !isSet(c.BasicTokenize, true) {
		return unsupported("setting", "do_basic_tokenize: false")
	}
	if len(c.NeverSplit) > 0 {
		return unsupported("setting", "never_split")
	}
	d.Normalizer, d.PreTokenizer = &step{Type: "BertNormalizer"}, &step{Type: "BertPreTokenizer"}
	d.PostProcessor = marksOf(cmp.Or(c.Start, "[CLS]"), cmp.Or(c.End, "[SEP]"))
	d.Model.Type, d.Model.Unknown = "WordPiece", string(cmp.Or(c.Unknown, "[UNK]"))
	var err error
	d.Model.Vocabulary.pieces, err = dir.lines("vocab.txt")
	return err
}

func (dir folder) describeBytePair(d *description, c config) error {
	if err := c.checkClass("RobertaTokenizer"); err != nil {
		return err
	}
	d.PreTokenizer, d.PostProcessor = &step{Type: "ByteLevel", SpaceFirst: new(false)}, marksOf(cmp.Or(c.Start, "<s>"), cmp.Or(c.End, "</s>"))
	d.Model.Type = "BPE"
	lines, err := dir.lines("merges.txt")
	if err != nil {
		return err
	}
	for i, line := range lines {
		if line == "" || strings.HasPrefix(line, "#version") {
			continue
		}
		pair := strings.Split(line, " ")
		if len(pair) != 2 {
			return fmt.Errorf("line %d of merges.txt is not two pieces with a space between them", i+1)
		}
		d.Model.Merges = append(d.Model.Merges, pair)
	}
	return dir.decode("vocab.json", &d.Model.Vocabulary)
}

func marksOf(start, end tokenName) *step {
	return &step{Type: "BertProcessing", Start: mark(start), End: mark(end)}
}
