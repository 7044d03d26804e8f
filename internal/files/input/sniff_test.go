package input_test

import (
	"io"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/files/input"
)

func TestJSONIsToldFromText(t *testing.T) {
	for text, want := range map[string]bool{
		"\r\n {\"text\": \"a\"}\nmore":   true,
		"// exported\n{\"id\": 1}":       true,
		"```json\n{\"id\": 1}":           true,
		"# Dogs\nDogs bark.":             false,
		"{}":                             true,
		`{"text": "a",}`:                 true,
		"{\"text\": \"cut\n":             true,
		`{"id": 1}{"id": 2}`:             true,
		`[{"text": "a"}]`:                true,
		"[\n  {\n    \"text\": \"a\"\n":  true,
		"":                               false,
		"[":                              false,
		"[1] See above.":                 false,
		"{\nDogs bark.":                  false,
		`{"this": is not JSON`:           false,
		`{"id": 1} is what the API says`: false,
		"Dogs bark.\n{\"text\": \"a\"}":  false,
	} {
		got, again := input.SniffJSONLines("name", strings.NewReader(text))
		if whole, err := io.ReadAll(again); got != want || err != nil || string(whole) != text {
			t.Errorf("%q gave %t, and then %q, %v", text, got, whole, err)
		}
	}
}
