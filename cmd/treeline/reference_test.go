package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const commandsPage = "../../docs/commands.md"

const commandsIntroduction = `<!-- Generated from the code by "make docs". Do not edit. -->

# Commands and settings

Results go to standard output, and logs to standard error. The exit status is 0 for success, 1 for an error,
and 130 when an interrupt cut the work short. A flag wins over its variable.

` + "`treeline --version` prints the version, and `treeline completion bash|zsh|fish|powershell` a script for shell completion.\n\n"

var update = flag.Bool("update", false, "write the commands page")

func TestCommandsPageIsCurrent(t *testing.T) {
	page := newReference(newRootCommand()).page()
	if *update {
		if err := os.WriteFile(commandsPage, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if written, err := os.ReadFile(commandsPage); err != nil || string(written) != page {
		t.Errorf("%s is not current: run make docs (%v)", commandsPage, err)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newReference(newRootCommand()).commands {
		if cmd.Short == "" || !strings.Contains(cmd.Example, "treeline") {
			t.Errorf("%s lacks a summary or an example", cmd.CommandPath())
		}
	}
}

type reference struct {
	strings.Builder
	root     *cobra.Command
	commands []*cobra.Command
	// shared are the rows that all commands that talk to Kafka have.
	shared []string
}

func newReference(root *cobra.Command) *reference {
	r := &reference{root: root}
	r.collect(root)
	var clients [][]string
	for _, cmd := range r.commands {
		if cmd.Flag("brokers") != nil {
			clients = append(clients, r.flagRows(cmd))
		}
	}
	for i, rows := range clients {
		if i == 0 {
			r.shared = rows
		}
		r.shared = slices.DeleteFunc(r.shared, func(row string) bool { return !slices.Contains(rows, row) })
	}
	return r
}

func (r *reference) collect(parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if cmd.Hidden {
			continue
		}
		if cmd.Runnable() && !cmd.HasSubCommands() {
			r.commands = append(r.commands, cmd)
		}
		r.collect(cmd)
	}
}

func (r *reference) page() string {
	r.WriteString(commandsIntroduction + "| command | does |\n| --- | --- |\n")
	for _, cmd := range r.commands {
		fmt.Fprintf(r, "| [`%s`](#%s) | %s |\n", commandName(cmd), strings.ReplaceAll(commandName(cmd), " ", "-"), cmd.Short)
	}
	for _, cmd := range r.commands {
		r.section(cmd)
	}
	r.WriteString("\n## Kafka settings\n")
	r.table(r.shared, true)
	r.WriteString("\n## Logging\n\nEvery command has these flags. The variables apply where the command's other flags have them.\n")
	var rows []string
	r.root.PersistentFlags().VisitAll(func(f *pflag.Flag) { rows = append(rows, flagRow(f, true)) })
	r.table(rows, true)
	return r.String()
}

func (r *reference) section(cmd *cobra.Command) {
	fmt.Fprintf(r, "\n## %s\n\n```text\n%s\n", commandName(cmd), cmd.UseLine())
	if cmd.Long != "" {
		fmt.Fprintf(r, "\n%s\n", strings.TrimSpace(cmd.Long))
	}
	fmt.Fprintf(r, "```\n\n```sh%s\n```\n", strings.ReplaceAll("\n"+strings.TrimRight(cmd.Example, "\n"), "\n  ", "\n"))
	rows := r.flagRows(cmd)
	if cmd.Flag("brokers") != nil {
		rows = slices.DeleteFunc(rows, func(row string) bool { return slices.Contains(r.shared, row) })
		r.WriteString("\nIt takes the [Kafka settings](#kafka-settings).\n")
	}
	r.table(rows, readsEnvironment(cmd))
}

func (r *reference) table(rows []string, withVariables bool) {
	switch {
	case len(rows) == 0:
		return
	case withVariables:
		r.WriteString("\n| flag | variable | default | meaning |\n| --- | --- | --- | --- |\n")
	default:
		r.WriteString("\n| flag | default | meaning |\n| --- | --- | --- |\n")
	}
	r.WriteString(strings.Join(rows, ""))
}

func (r *reference) flagRows(cmd *cobra.Command) []string {
	var rows []string
	add := func(f *pflag.Flag) {
		if !f.Hidden && r.root.PersistentFlags().Lookup(f.Name) == nil {
			rows = append(rows, flagRow(f, readsEnvironment(cmd)))
		}
	}
	cmd.LocalFlags().VisitAll(add)
	cmd.InheritedFlags().VisitAll(add)
	return rows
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

func commandName(cmd *cobra.Command) string {
	return strings.TrimPrefix(cmd.CommandPath(), "treeline ")
}
