package main

import (
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/toybank"
	"github.com/treeline-nlp/treeline/parserkit"
)

func TestPublishRecordsTheBaseThatTheFileNames(t *testing.T) {
	base, err := toybank.Grammar(t.Context())
	check.NoError(t, err)
	adapted, err := parserkit.Adapt(t.Context(), base, toybank.Legal.Trees(1, 10), parserkit.AdaptOptions{})
	check.NoError(t, err)
	o := operator{t, brokertest.Start(t).Brokers[0]}
	o.run("", "grammar", "publish", tempFile(t, string(adapted.Bytes())))
	if got := o.list().Versions[0]; got.Version != adapted.Version() || got.Base != base.Version() {
		t.Errorf("got %+v", got)
	}
}

func TestGrammarCommands(t *testing.T) {
	o := operator{t, brokertest.Start(t).Brokers[0]}
	first := o.run("", "grammar", "publish", "--opaque", "--by", "operator", tempFile(t, "first"))
	second := o.run("", "grammar", "publish", "--opaque", "--no-activate", "--base", first, tempFile(t, "second"))
	if list := o.list(); list.Active != first || list.Versions[0].By != "operator" || list.Versions[1].Base != first {
		t.Errorf("got %+v", list)
	}
	o.run("", "grammar", "activate", second[:4])
	if table := o.run("", "grammar", "list"); !strings.Contains(table, second+"  active") {
		t.Errorf("got\n%s", table)
	}
	for want, args := range map[string][]string{
		"use --opaque":       {"publish", tempFile(t, "no grammar")},
		"unknown command":    {"rolback"},
		"is empty":           {"publish", "--opaque", tempFile(t, "")},
		"cannot be negative": {"list", "--last", "-1"},
		"has been published": {"activate", "0000"},
	} {
		_, err := o.try("", append([]string{"grammar"}, args...)...)
		check.ErrorContains(t, err, want)
	}
	if back := o.run("", "grammar", "rollback"); back != first || o.list().Active != first {
		t.Errorf("rolled back to %s", back)
	}
}
