package subword

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type files map[string]string

func (f files) write(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range f {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// edited returns a tiny tokeniser with each old text replaced by the one after it.
func edited(t *testing.T, name string, edits ...string) files {
	t.Helper()
	text := testdata(t, name, "tokenizer.json")
	for edit := range slices.Chunk(edits, 2) {
		if !strings.Contains(text, edit[0]) {
			t.Fatalf("%s has no %s", name, edit[0])
		}
		text = strings.Replace(text, edit[0], edit[1], 1)
	}
	return files{"tokenizer.json": text}
}

func vocabularyLines(t *testing.T, name, lineEnd string) string {
	tokeniser := mustLoad(t, filepath.Join("testdata", name))
	var lines strings.Builder
	for id := range int32(tokeniser.Size()) {
		lines.WriteString(tokeniser.Piece(id) + lineEnd)
	}
	return lines.String()
}

func TestOtherFormsOfTheSameTokeniser(t *testing.T) {
	var bpe struct {
		Model struct {
			Vocab  json.RawMessage
			Merges [][]string
		}
	}
	if err := json.Unmarshal([]byte(testdata(t, "bytepair", "tokenizer.json")), &bpe); err != nil {
		t.Fatal(err)
	}
	var merges []string
	for _, pair := range bpe.Model.Merges {
		merges = append(merges, strings.Join(pair, " "))
	}
	asPairs, _ := json.Marshal(bpe.Model.Merges)
	asStrings, _ := json.Marshal(merges)
	saidCased := edited(t, "cased", `"lowercase":false`, `"lowercase":true`)
	saidCased["tokenizer_config.json"] = `{"do_lower_case": false}`
	general := edited(t, "cased")
	general["tokenizer_config.json"] = `{"do_lower_case": true, "tokenizer_class": "PreTrainedTokenizerFast"}`
	plain := strings.NewReplacer(`\u003c`, "<", `\u003e`, ">")

	for name, forms := range map[string][]files{
		"uncased": {
			{"vocab.txt": vocabularyLines(t, "uncased", "\n")},
			{"vocab.txt": "\uFEFF" + vocabularyLines(t, "uncased", "\r\n")},
			edited(t, "uncased", `"model":{"type":"WordPiece",`, `"model":{`),
		},
		"cased": {saidCased, general, {
			"vocab.txt":             vocabularyLines(t, "cased", "\n"),
			"tokenizer_config.json": `{"do_lower_case": false, "strip_accents": null, "cls_token": {"content": "[CLS]"}}`,
		}},
		"bytepair": {
			{"vocab.json": string(bpe.Model.Vocab), "merges.txt": "#version: 0.2\n" + strings.Join(merges, "\n")},
			{"vocab.json": string(bpe.Model.Vocab), "merges.txt": "#version: 0.2\r" + strings.Join(merges, "\r")},
			edited(t, "bytepair", `"type":"BPE",`, "", plain.Replace(string(asPairs)), string(asStrings)),
		},
		"unigram": {edited(t, "unigram", `"type":"Unigram",`, "", `{"type":"WhitespaceSplit"},`, "",
			`"normalizer":{`, `"normalizer":{"type":"Sequence","normalizers":[{`,
			`,"pre_tokenizer"`, `,{"type":"Replace","pattern":{"Regex":" {2,}"},"content":" "}]},"pre_tokenizer"`)},
	} {
		for _, form := range forms {
			checkAnswers(t, mustLoad(t, form.write(t)), name)
		}
	}
}

func TestPrefixSpace(t *testing.T) {
	form := edited(t, "bytepair")
	form["tokenizer_config.json"] = `{"add_prefix_space": true}`
	ids, ends := mustLoad(t, form.write(t)).Split([]string{"the", "the"})
	if !slices.Equal(ids[:ends[0]], ids[ends[0]:]) {
		t.Errorf("the first word is not cut as the second: %v", ids)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	const bert = "[UNK]\n[CLS]\n[SEP]\n"
	for want, form := range map[string]files{
		"no tokenizer.json":        {},
		"SentencePiece":            {"sentencepiece.bpe.model": ""},
		"Git LFS":                  {"tokenizer.json": "version https://git-lfs.github.com/spec/v1\n"},
		"tokenizer.json: unexp":    {"tokenizer.json": `{"model": `},
		"vocabulary is empty":      {"vocab.txt": ""},
		"vocab.txt is not UTF-8":   {"vocab.txt": bert + "caf\xe9\n"},
		`lacks the piece "[SEP]"`:  {"vocab.txt": "[UNK]\n[CLS]\n"},
		"BertJapaneseTokenizer":    {"vocab.txt": bert, "tokenizer_config.json": `{"tokenizer_class": "BertJapaneseTokenizer"}`},
		"never_split":              {"vocab.txt": bert, "tokenizer_config.json": `{"never_split": ["a.b"]}`},
		`added token "covid"`:      {"vocab.txt": bert, "added_tokens.json": `{"covid": 3}`},
		"merges.txt: no such":      {"vocab.json": "{}"},
		"line 2 of merges.txt":     {"vocab.json": "{}", "merges.txt": "a b\nc\n"},
		"merge 1: the vocabulary":  {"vocab.json": `{"a": 0}`, "merges.txt": "a a\n"},
		"merges is empty":          {"vocab.json": `{"a": 0}`, "merges.txt": "#version: 0.2\n"},
		"have the same id":         {"vocab.json": `{"a": 0, "b": 0}`, "merges.txt": ""},
		"out of range":             {"vocab.json": `{"a": 99999999999}`, "merges.txt": ""},
		`model "WordLevel"`:        edited(t, "cased", `"model":{"type":"WordPiece"`, `"model":{"type":"WordLevel"`),
		`normalizer "NFKC"`:        edited(t, "cased", "BertNormalizer", "NFKC"),
		`pre_tokenizer "Digits"`:   edited(t, "cased", "BertPreTokenizer", "Digits"),
		`added token "[PAD]"`:      edited(t, "cased", `"special":true`, `"special":false`),
		`template "$A [SEP]"`:      edited(t, "cased", `{"SpecialToken":{"id":"[CLS]","type_id":0}},`, ""),
		`post_processor "none"`:    edited(t, "bytepair", "RobertaProcessing", "ByteLevel"),
		"ignore_merges":            edited(t, "bytepair", `"ignore_merges":false`, `"ignore_merges":true`),
		"byte_fallback":            edited(t, "unigram", `"byte_fallback":false`, `"byte_fallback":true`),
		`prepend_scheme "first"`:   edited(t, "unigram", `"always"`, `"first"`),
		"unk_id":                   edited(t, "unigram", `"unk_id":3`, `"unk_id":null`),
		"character map cannot be ": edited(t, "unigram", `"precompiled_charsmap":"`, `"precompiled_charsmap":"////`),
	} {
		dir := form.write(t)
		if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), dir) {
			t.Errorf("got %v, want an error with the folder and %q", err, want)
		}
	}
}

func FuzzDescription(f *testing.F) {
	for _, name := range tiny {
		f.Add([]byte(testdata(f, name, "tokenizer.json")))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var d description
		if json.Unmarshal(text, &d) != nil {
			return
		}
		data, _ := d.compile()
		if tokeniser, err := Unmarshal(data); err == nil {
			checkSplit(t, tokeniser, strings.Fields("The ﬁrst café did n't ｶﾞ 猫"))
		}
	})
}
