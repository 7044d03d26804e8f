package subword

import (
	"strings"
	"testing"
)

func TestSpell(t *testing.T) {
	// A bar parts two words that touch.
	for tokens, want := range map[string]string{
		"Dogs bark , do n't they ?":                "Dogs bark|, don|'t they|?",
		"I CA N'T , wo n’t and can not":            "I CAN|'T|, won|’t and can not",
		"n't , n't":                                "n't|,|n't",
		"It 's Jo ’s , we 're gon na say":          "It|'s Jo|’s|, we|'re gon|na say",
		"`` Stop , '' he said -LRB- twice -RRB- .": `"|Stop|,|" he said (|twice|)|.`,
		`He said , " Stop " and " go . "`:          `He said|, "|Stop|" and "|go|.|"`,
		`He said , " Stop .`:                       `He said|, "|Stop|.`,
		`and stop , " he said , " or go . "`:       `and stop|,|" he said|, "|or go|.|"`,
		"the dogs ' bowls":                         "the dogs|' bowls",
		"a ' word ' and ` another '":               "a '|word|' and '|another|'",
		"“ Yes ” [ 1 ] ¿ qué ?":                    "“|Yes|” [|1|] ¿|qué|?",
		"a well - known and / or 1 – 2 , - no":     "a well|-|known and|/|or 1|–|2|, - no",
		"wait -- no — yes ...":                     "wait -- no|—|yes|...",
		"$ 5 , US$ 6 , 7 % , # 1 , 8 € or 9 °C":    "$|5|, US$|6|, 7|%|, #|1|, 8 € or 9|°C",
		"at 10 : 30 : now":                         "at 10|:|30|: now",
		`1\/2 \* :-RRB- -LSB- -LCB- x -RCB- -RSB-`: "1/2 * :) [|{|x|}|]",
		"l' eau qu' il boit":                       "l'|eau qu'|il boit",
		"「 猫 が 159 cm の ミラー 」 。":                   "「|猫|が|159 cm|の|ミラー|」|。",
		"แมว กิน ปลา":                              "แมว|กิน|ปลา",
		"고양이가 운다 .":                                "고양이가 운다|.",
		"a\xffb":                                   "a\uFFFDb",
	} {
		var got strings.Builder
		for i, word := range spell(strings.Fields(tokens)) {
			if word.spaced {
				got.WriteString(" ")
			} else if i > 0 {
				got.WriteString("|")
			}
			got.WriteString(word.text)
		}
		if got.String() != want {
			t.Errorf("%s\n got %s\nwant %s", tokens, &got, want)
		}
	}
}
