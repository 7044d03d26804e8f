package main

import (
	"strings"
	"testing"
)

func TestConversion(t *testing.T) {
	const (
		craft = "(CIT (NNP Nature) (CD 12))\n( (HEADING (NP-TTL (NML (NN wing) (HYPH /) (NN leg)) (AFX pre) (NNS discs))) )"
		want  = "(ROOT (NP (NN wing) (SYM /) (NN leg) (JJ pre) (NNS discs)))\n"
	)
	var got strings.Builder
	if err := convertAll(&got, strings.NewReader(craft), 1); err != nil || got.String() != want {
		t.Errorf("%q, error %v", got.String(), err)
	}
}
