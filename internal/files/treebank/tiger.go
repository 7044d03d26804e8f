package treebank

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// tiger is TIGER-XML. Secondary edges, lemmas and morphology are left out.
type tiger struct{}

type tigerGraph struct {
	Terminals []struct {
		ID   string `xml:"id,attr"`
		Word string `xml:"word,attr"`
		Form string `xml:"form,attr"`
		Tag  string `xml:"pos,attr"`
	} `xml:"terminals>t"`
	Phrases []struct {
		ID       string `xml:"id,attr"`
		Category string `xml:"cat,attr"`
		Edges    []struct {
			Label string `xml:"label,attr"`
			Child string `xml:"idref,attr"`
		} `xml:"edge"`
	} `xml:"nonterminals>nt"`
}

func (tiger) name() string { return "TIGER-XML" }

func (tiger) recognises(text string) bool {
	return strings.HasPrefix(strings.TrimSpace(text), "<") && strings.Contains(text, "<terminals")
}

func (tiger) read(text string, f *file) error {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "graph" {
			var sentence tigerGraph
			if err = decoder.DecodeElement(&sentence, &start); err == nil {
				sentence.addTo(f, line)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return &tree.SyntaxError{Line: syntax.Line, Reason: "the XML is not well formed: " + syntax.Msg}
		}
		if err != nil {
			return err
		}
	}
}

func (s *tigerGraph) addTo(f *file, line int) {
	var g graph
	for _, t := range s.Terminals {
		word := cmp.Or(t.Word, t.Form)
		if strings.TrimSpace(word) == "" {
			f.reject(line, "the terminal %.40q has no word", t.ID)
			return
		}
		g.nodes = append(g.nodes, graphNode{t.ID, t.Tag, word})
	}
	for _, phrase := range s.Phrases {
		g.nodes = append(g.nodes, graphNode{id: phrase.ID, category: phrase.Category})
		for _, e := range phrase.Edges {
			g.edges = append(g.edges, edge{phrase.ID, e.Child, e.Label})
		}
	}
	g.addTo(f, line)
}
