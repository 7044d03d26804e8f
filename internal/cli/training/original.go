package training

import (
	"io"
	"strings"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/parserkit/charset"
)

// ReadOriginal returns the text of the files and folders, with a blank line after each file.
func ReadOriginal(paths []string, enc charset.Encoding, stdin io.Reader) (string, error) {
	files, err := input.Files(paths)
	if err != nil {
		return "", err
	}
	var all strings.Builder
	for _, file := range files {
		err := file.Read(stdin, enc, func(text io.Reader) error {
			_, err := io.Copy(&all, text)
			return err
		})
		if err != nil {
			return "", err
		}
		all.WriteString("\n\n")
	}
	return all.String(), nil
}
