package tokeniser

import (
	"bytes"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode"

	"github.com/treeline-nlp/treeline/parserkit/internal/wire"
	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// flat makes a tree of each line. An underscore is a space within a word.
func flat(lines ...string) (trees []*tree.Tree) {
	for _, line := range lines {
		t := &tree.Tree{Label: tree.Root}
		for word := range strings.FieldsSeq(line) {
			t.Children = append(t.Children, &tree.Tree{Label: "X", Word: strings.ReplaceAll(word, "_", " ")})
		}
		trees = append(trees, t)
	}
	return trees
}

// draw makes sentences with one choice from each slot.
func draw(seed uint64, n int, slots ...string) (lines []string) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range n {
		var parts []string
		for _, slot := range slots {
			choices := strings.Split(slot, "|")
			parts = append(parts, choices[random.IntN(len(choices))])
		}
		lines = append(lines, strings.Join(parts, " "))
	}
	return lines
}

func japaneseLines(seed uint64, n int) []string {
	return draw(seed, n, "猫|先生|学生|わたし|カメラ|子供", "が|は|も", "本|魚|テレビ|新聞|お茶|手紙", "を|に", "見 た|読ん だ|食べ まし た|買う", "。")
}

var (
	japanese = sync.OnceValue(func() *Model {
		quoted := draw(2, 60, "「", "猫|先生", "が", "見 た|買う", "。 」|。 」|。 」 と 言っ た 。")
		lines := append(japaneseLines(1, 200), quoted...)
		rand.New(rand.NewPCG(3, 0)).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		return Learn(nil, Respace(flat(lines...), ""))
	})
	european = sync.OnceValue(func() *Model {
		return Learn(nil, Respace(flat(draw(1, 200, "Voici|Hier", "l' ami|l' arbre|d' abord|qu' il|l' été|d' eau|l' or|le chat",
			"grand-mère|porte-clé|sous-sol|chou-fleur|arc-en-ciel|mur",
			"bzw. Hunde|und Katzen", "học_sinh đọc|sinh_viên học", ".")...), ""))
	})
)

// split writes | between tokens and || between sentences.
func split(t *testing.T, m *Model, text string, mode token.Mode) string {
	t.Helper()
	var model token.Model
	if m != nil {
		model = m
	}
	sentences, err := token.SplitWith(text, mode, model)
	if err != nil {
		t.Fatal(err)
	}
	var parts []string
	for _, s := range sentences {
		parts = append(parts, strings.Join(s.Words(), "|"))
	}
	return strings.Join(parts, "||")
}

func expect(t *testing.T, m *Model, cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		if got := split(t, m, text, token.Text); got != want {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func TestAScriptWithoutSpaces(t *testing.T) {
	for _, line := range japaneseLines(9, 50) {
		expect(t, japanese(), map[string]string{strings.ReplaceAll(line, " ", ""): strings.ReplaceAll(line, " ", "|")})
	}
	expect(t, japanese(), map[string]string{
		"医者はラジオを買う。猫が本を見た。":        "医者|は|ラジオ|を|買う|。||猫|が|本|を|見|た|。",
		"「猫が見た。」先生は本を買う。":          "「|猫|が|見|た|。|」||先生|は|本|を|買う|。",
		"「猫が見た。」と言った。":             "「|猫|が|見|た|。|」|と|言っ|た|。",
		"猫はhttps://a.jp/b?c=1を見た。": "猫|は|https://a.jp/b?c=1|を|見|た|。",
		"猫はa.b@c.jpを見た。":           "猫|は|a.b@c.jp|を|見|た|。",
		"猫は👩‍👩‍👧🇯🇵を見た。":            "猫|は|👩‍👩‍👧|🇯🇵|を|見|た|。",
	})
	if got := split(t, japanese(), "猫が見た。猫が見た。\n\n 本 ", token.Lines); got != "猫|が|見|た|。|猫|が|見|た|。||||本" {
		t.Errorf("lines gave %s", got)
	}
	if got := split(t, japanese(), "猫が 見た", token.Tokens); got != "猫が|見た" {
		t.Errorf("tokens gave %s", got)
	}
}

func TestOtherConventions(t *testing.T) {
	expect(t, european(), map[string]string{
		"Voici l’oiseau du garde-fou.":       "Voici|l’|oiseau|du|garde-fou|.",
		"Hier mur bzw. Hunde. Voici.":        "Hier|mur|bzw.|Hunde|.||Voici|.",
		"Hier học sinh đọc.":                 "Hier|học sinh|đọc|.",
		"Hier học\nsinh đọc.":                "Hier|học|sinh|đọc|.",
		"Voici l'a-b@c.fr http://a.fr/l'ami": "Voici|l'a-b@c.fr|http://a.fr/l'ami",
	})
}

func TestTreesThatAgreeWithTheRulesTeachNothing(t *testing.T) {
	lines := draw(1, 100, "Dr. Lee|She|`` Dogs ''", "does n't see|ca n't pay|'s",
		"a well - known -LRB- old -RRB- cat|$ 1,200.50|the dogs ' bowl",
		`, " too "|and / or not`, ".|?")
	if m := Learn(nil, Respace(flat(lines...), "")); m != nil {
		t.Errorf("learned a model that %s", m)
	}
}

func TestOneCorrectionIsLearnedAndChangesLittleElse(t *testing.T) {
	m := Learn(nil, Respace(flat("The Bmp-4 gene is here .", "It is non - profit ."), ""))
	expect(t, m, map[string]string{
		"We saw Bmp-4 in non-profit labs.":     "We|saw|Bmp-4|in|non|-|profit|labs|.",
		"A well-known top-10 co-author e-mail": "A|well|-|known|top|-|10|co-author|e-mail",
	})
	before := encode(japanese())
	adapted := Learn(japanese(), Respace(flat(draw(1, 10, "猫|先生", "が", "魚|本", "を", "食べ ました 。")...), ""))
	expect(t, adapted, map[string]string{"学生はお茶を食べました。子供が新聞を読んだ。": "学生|は|お茶|を|食べ|ました|。||子供|が|新聞|を|読ん|だ|。"})
	if !bytes.Equal(before, encode(japanese())) {
		t.Error("adapting changed the base")
	}
}

func TestTheOriginalTextShowsSplitsBetweenLetters(t *testing.T) {
	trees := flat("Vamos a el cine .", "This is not in the text .", "`` Quiero ver lo ahora '' .")
	sentences := Respace(trees, "A title\r\n\r\nVamos al cine. Vamos ael\r\ncine. Something else. “Quiero verlo ahora\".")
	if !sentences[0].InOriginal || sentences[1].InOriginal ||
		!slices.Equal(sentences[2].Spaced, []bool{true, false, true, false, true, false, false}) {
		t.Errorf("got %+v", sentences)
	}
	expect(t, Learn(nil, sentences), map[string]string{"Puedo verlo y verde.": "Puedo|ver|lo|y|verde|."})
	expect(t, Learn(nil, Respace(trees, "")), map[string]string{"Puedo verlo.": "Puedo|verlo|."})
}

func encode(m *Model) []byte {
	var w wire.Writer
	m.Encode(&w)
	return w.Bytes
}

func TestAModelIsTheSameAfterAFile(t *testing.T) {
	for _, m := range []*Model{japanese(), european()} {
		r := wire.NewReader(encode(m))
		if again := Decode(r); r.Err() != nil || r.Left() > 0 || !reflect.DeepEqual(again, m) {
			t.Errorf("a model that %s came back as one that %s; error %v", m, again, r.Err())
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(Learn(nil, Respace(flat("猫 が a-b 。"), ""))))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := wire.NewReader(data)
		if m := Decode(r); r.Err() == nil {
			checkSplit(t, m, "猫がa-b。 Dr. X: y. z")
		}
	})
}

func FuzzSplit(f *testing.F) {
	f.Add("「猫が見た。」\r\n先生はhttp://a.jp/東京 を\u200b見た:-) か\u3099。")
	f.Add("l'ami bzw.\r\nHunde học sinh porte-\nclé.\n\n1. a\u00a0b")
	f.Fuzz(func(t *testing.T, text string) {
		checkSplit(t, japanese(), text)
		checkSplit(t, european(), text)
	})
}

func FuzzLearn(f *testing.F) {
	f.Add("猫 が a-b 。\n-LRB- l' a_b ''", "猫がa-b。\r\n\r\n(l'a b”")
	f.Fuzz(func(t *testing.T, tokens, original string) {
		checkSplit(t, Learn(nil, Respace(flat(strings.Split(tokens, "\n")...), original)), original)
	})
}

func TestNoCharacterIsLostOrMoved(t *testing.T) {
	fragments := strings.Split(" | | |\n|\r\n|\n\n|\t|.|. |。|「|」|-|-\n|'|\u200b|\u3099|\u00ad|\u2029|\u3000|猫|が|見た|ｶﾞ|1|l|ami|"+
		"bzw|học|sinh|Hunde|porte|http://a.jp/|a@b.jp|:)|👩‍👧|#|(|)", "|")
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		var text strings.Builder
		for range random.IntN(14) {
			text.WriteString(fragments[random.IntN(len(fragments))])
		}
		checkSplit(t, japanese(), text.String())
		checkSplit(t, european(), text.String())
	}
}

// checkSplit asks for the characters that the rules put in tokens, each once and at its offsets.
func checkSplit(t *testing.T, m *Model, text string) {
	t.Helper()
	if m == nil {
		return
	}
	runes := []rune(text)
	visible := func(sentences []token.Sentence) string {
		var all strings.Builder
		end := 0
		for _, s := range sentences {
			before := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(runes[:s.Start]))
			if !strings.HasPrefix(string(runes[s.Start:]), s.Text) || s.Line != 1+strings.Count(before, "\n") {
				t.Fatalf("%+v is not in its place", s)
			}
			for _, w := range s.Tokens {
				if typed := string(runes[w.Start:w.End]); w.Start < end || w.Text == "" || w.Text != typed && !strings.ContainsAny(typed, "\r\n") {
					t.Fatalf("%+v is not in its place", w)
				}
				end = w.End
				all.WriteString(w.Text)
			}
		}
		return strings.Join(strings.FieldsFunc(all.String(), func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.C, r) }), "")
	}
	for _, mode := range []token.Mode{token.Text, token.Lines} {
		byRules, err := token.Split(text, mode)
		if err != nil {
			return
		}
		revised, err := token.SplitWith(text, mode, m)
		if err != nil || visible(revised) != visible(byRules) || mode == token.Lines && len(revised) != len(byRules) {
			t.Fatalf("%+v became %+v, %v", byRules, revised, err)
		}
	}
}
