// Package check has the assertions that tests share.
package check

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// NoError ends the test if there is an error.
func NoError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ErrorContains fails the test, which goes on, unless there is an error with that text in it.
func ErrorContains(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

// Strings fails the test, which goes on, unless it has got just those strings.
func Strings(t testing.TB, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %.2000s, want %.2000s", fmt.Sprintf("%q", got), fmt.Sprintf("%q", want))
	}
}
