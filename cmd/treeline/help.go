package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/internal/annotation/review"
	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/learning/sidecar"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
	"github.com/treeline-nlp/treeline/internal/stream/selector"
)

// flagGroup is the flags that one function adds. Help sets them apart in each command that has them all.
type flagGroup struct {
	title string
	// owner is the command, if any, that lists them as its own.
	owner string
	add   func(*pflag.FlagSet)
}

// flagGroups is in the order of help. A flag that is in two belongs to the later.
var flagGroups = []flagGroup{
	{"Worker flags", "worker", func(flags *pflag.FlagSet) {
		var cmd cobra.Command
		new(workerFlags).add(&cmd)
		flags.AddFlagSet(cmd.Flags())
	}},
	{"Review selection flags", "", new(selector.Config).AddFlags},
	{"Plugin flags", "", new(hotswap.Settings).AddFlags},
	{"Sidecar flags", "sidecar", new(sidecar.Config).AddFlags},
	{"Review page flags", "review", new(review.Config).AddFlags},
	{"Kafka flags", "", new(cluster.Settings).AddFlags},
	{"Topic flags", "", new(cluster.Settings).AddTopicFlags},
	{"Logging flags", "", new(logFlags).register},
}

// flagSection is the flags of one command under one heading.
type flagSection struct {
	flagGroup
	flags []*pflag.Flag
}

// flagSections returns the command's own flags, and then those of each group that it has.
func flagSections(cmd *cobra.Command) []flagSection {
	sections, sectionOf := []flagSection{{flagGroup: flagGroup{title: "Flags"}}}, map[string]int{}
	for _, group := range flagGroups {
		var members pflag.FlagSet
		var names []string
		group.add(&members)
		members.VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		if group.owner == cmd.Name() || slices.ContainsFunc(names, func(name string) bool { return cmd.Flag(name) == nil }) {
			continue
		}
		for _, name := range names {
			sectionOf[name] = len(sections)
		}
		sections = append(sections, flagSection{flagGroup: group})
	}
	add := func(f *pflag.Flag) { sections[sectionOf[f.Name]].flags = append(sections[sectionOf[f.Name]].flags, f) }
	cmd.LocalFlags().VisitAll(add)
	cmd.InheritedFlags().VisitAll(add)
	return sections
}

// printUsage is the part of help that follows a command's description.
func printUsage(cmd *cobra.Command) error {
	var out strings.Builder
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&out, "Usage:\n  %s COMMAND\n\nCommands, each with its own --help:\n", cmd.CommandPath())
	} else {
		fmt.Fprintf(&out, "Usage:\n  %s\n", cmd.UseLine())
	}
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			fmt.Fprintf(&out, "  %-*s %s\n", sub.NamePadding(), sub.Name(), sub.Short)
		}
	}
	if cmd.HasExample() {
		fmt.Fprintf(&out, "\nExamples:\n%s\n", cmd.Example)
	}
	for _, section := range flagSections(cmd) {
		var shown pflag.FlagSet
		for _, f := range section.flags {
			plain := *f
			if f.Value.Type() == "bool" {
				plain.Value = struct{ pflag.Value }{f.Value} // This hides IsBoolFlag, for which pflag prints [=true|false].
			}
			shown.AddFlag(&plain)
		}
		fmt.Fprintf(&out, "\n%s:\n%s", section.title, shown.FlagUsages())
	}
	if readsEnvironment(cmd) {
		out.WriteString("\nEvery flag can also be set by a variable: TREELINE_LOG_LEVEL for --log-level, and so on.\n")
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), out.String())
	return err
}
