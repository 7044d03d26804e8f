package main

import (
	"slices"
	"testing"
)

func TestLinesOfLength(t *testing.T) {
	lines := []string{"a b .", "c d .", "e f g h i .", "j"}
	got, err := linesOfLength(lines, 6, 13)
	if want := []string{"a b ; c d .", "a b ; c d .", "e f g h i ."}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	if got, err := linesOfLength(lines, 50, 100); err == nil {
		t.Errorf("13 tokens gave %q", got)
	}
}
