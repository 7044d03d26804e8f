package oauthbearer

import (
	"context"
	"fmt"
	"os"
	"strings"
)

// File is the path of a file that holds a token, and that something else renews. It is read at each sign-in.
type File string

// Token returns what the file holds now.
func (f File) Token(context.Context) (string, error) {
	data, err := os.ReadFile(string(f))
	if err != nil {
		return "", err
	}
	token := strings.TrimSpace(strings.TrimPrefix(string(data), "\uFEFF"))
	switch token = strings.TrimPrefix(token, "Bearer "); {
	case token == "":
		return "", fmt.Errorf("%s is empty", f)
	case strings.ContainsAny(token[:1], `{"`) || !tokenForm.MatchString(token):
		return "", fmt.Errorf("%s must hold the bare token, in ASCII and on one line", f)
	}
	return token, nil
}

// Refused has nothing to forget.
func (File) Refused(string) {}
