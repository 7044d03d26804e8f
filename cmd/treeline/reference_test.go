package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

const commandsPage = "../../docs/commands.md"

const commandsIntroduction = `<!-- Generated from the code by "make docs". Do not edit. -->

# Commands and settings

Results go to standard output, and logs to standard error. The exit status is 0 for success, 1 for an error,
and 130 when an interrupt cut the work short. A flag wins over its variable.

` + "`treeline --version` prints the version, and `treeline completion bash|zsh|fish|powershell` a script for shell completion.\n\n"

var update = flag.Bool("update", false, "write the commands page")

func TestCommandsPageIsCurrent(t *testing.T) {
	page := referencePage(newRootCommand())
	if *update {
		check.NoError(t, os.WriteFile(commandsPage, []byte(page), 0o644))
	}
	if written, err := os.ReadFile(commandsPage); err != nil || string(written) != page {
		t.Errorf("%s is not current: run make docs (%v)", commandsPage, err)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range leafCommands(newRootCommand()) {
		if cmd.Short == "" || !strings.Contains(cmd.Example, "treeline") {
			t.Errorf("%s lacks a summary or an example", cmd.CommandPath())
		}
	}
}

func TestHelpPutsOwnFlagsFirstAndPrintsSwitchesPlainly(t *testing.T) {
	for command, want := range map[string]string{
		"tail":         `(?s)\nFlags:.*--follow  .*\(default true\).*--scores  .*\nKafka flags:.*--tls  .*\nTopic flags:.*\nLogging flags:`,
		"grammar list": `(?s)\nFlags:.*--last N.*--by name.*\nKafka flags:.*--brokers.*by a variable`,
		"dev":          `(?s)--sample  .*\nWorker flags:.*--effort.*\nPlugin flags:.*\nSidecar flags:.*\nTopic flags:`,
		"parse":        `(?s)\nFlags:.*--effort.*--grammar.*--workers[^\n]*\n\nLogging flags:`,
	} {
		help, err := runRoot(t, newRootCommand(), "", strings.Fields(command+" --help")...)
		if err != nil || !regexp.MustCompile(want).MatchString(help) || strings.Contains(help, "[=") {
			t.Errorf("%s: %v\n%s", command, err, help)
		}
	}
}

func leafCommands(parent *cobra.Command) (leaves []*cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.Hidden && !cmd.HasSubCommands() {
			leaves = append(leaves, cmd)
		}
		leaves = append(leaves, leafCommands(cmd)...)
	}
	return leaves
}

// referencePage lists each command with its own flags, and then each group that no command owns.
func referencePage(root *cobra.Command) string {
	var index, page strings.Builder
	link := func(text, heading string) string {
		return fmt.Sprintf("[%s](#%s)", text, strings.ToLower(strings.ReplaceAll(heading, " ", "-")))
	}
	shared := map[string][]*pflag.Flag{}
	for _, cmd := range leafCommands(root) {
		name := strings.TrimPrefix(cmd.CommandPath(), "treeline ")
		fmt.Fprintf(&index, "| %s | %s |\n", link("`"+name+"`", name), cmd.Short)
		fmt.Fprintf(&page, "\n## %s\n\n```text\n%s\n```\n", name, strings.TrimSpace(cmd.UseLine()+"\n\n"+cmd.Long))
		fmt.Fprintf(&page, "\n```sh%s\n```\n", strings.ReplaceAll("\n"+cmd.Example, "\n  ", "\n"))
		sections := flagSections(cmd)
		var links []string
		for _, s := range sections[1:] {
			links, shared[s.title] = append(links, link(s.title, cmp.Or(s.owner, s.title))), s.flags
		}
		fmt.Fprintf(&page, "%s\nAlso: %s.\n", flagTable(sections[0].flags, readsEnvironment(cmd)), strings.Join(links, ", "))
	}
	for _, group := range flagGroups {
		if group.owner == "" {
			fmt.Fprintf(&page, "\n## %s\n%s", group.title, flagTable(shared[group.title], true))
		}
	}
	return commandsIntroduction + "| command | does |\n| --- | --- |\n" + index.String() + page.String() +
		"\nThe logging variables apply where the command's other flags have variables.\n"
}

func flagTable(flags []*pflag.Flag, withVariables bool) string {
	var rows strings.Builder
	for _, f := range flags {
		if !f.Hidden {
			rows.WriteString(flagRow(f, withVariables))
		}
	}
	switch {
	case rows.Len() == 0:
		return ""
	case withVariables:
		return "\n| flag | variable | default | meaning |\n| --- | --- | --- | --- |\n" + rows.String()
	}
	return "\n| flag | default | meaning |\n| --- | --- | --- |\n" + rows.String()
}

func flagRow(f *pflag.Flag, withVariable bool) string {
	value, usage := pflag.UnquoteUsage(f)
	name := strings.TrimSpace("--" + f.Name + " " + value)
	if f.Shorthand != "" {
		name = "-" + f.Shorthand + ", " + name
	}
	cells := []string{"`" + name + "`"}
	if withVariable {
		cells = append(cells, "`"+variableFor(f.Name)+"`")
	}
	initial := ""
	if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
		initial = "`" + strings.Trim(f.DefValue, "[]") + "`"
	}
	cells = append(cells, initial, strings.NewReplacer("|", `\|`, "\n", " ", "<", "&lt;", "*", `\*`).Replace(usage))
	return "| " + strings.Join(cells, " | ") + " |\n"
}
