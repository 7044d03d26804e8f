package treebank

import (
	"errors"
	"regexp"
)

var sinicaLine = regexp.MustCompile(`^\s*#\d+:\S*\[\d+\]\s+\S+\(`)

// sinica is only named: its lines would pass for comments.
type sinica struct{}

func (sinica) name() string                { return "the Sinica Treebank's format" }
func (sinica) recognises(text string) bool { return sinicaLine.MatchString(head(text)) }

func (s sinica) read(string, *file) error {
	return errors.New("this is " + s.name() + ", which cannot be read: convert it to bracketed trees")
}
