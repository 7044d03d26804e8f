//go:build linux

package main

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/schemas"
)

// releasedList has a line for each command, flag, variable, route and metric of the last release.
const releasedList = "../../api/program.txt"

// surface is such lines, as found in the program that is being tested.
type surface []string

func (s *surface) add(command string, words ...string) {
	*s = append(*s, strings.TrimSpace(command+": "+strings.Join(words, " "))+"\n")
}

func TestNothingReleasedIsGone(t *testing.T) {
	released, err := os.ReadFile(releasedList)
	check.NoError(t, err)
	manual, err := os.ReadFile("../../docs/review.md")
	check.NoError(t, err)
	// A server cannot be asked for its routes, so it is tried on those of the release and of the manual.
	routes := regexp.MustCompile(`\b(GET|POST|PUT|PATCH|DELETE) /[\w/.-]*`).FindAllString(string(released)+string(manual), -1)

	var found surface
	root := newRootCommand()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	found.addCommand(t, root)
	found.addOtherVariables()
	found.addServices(t, routes)
	for line := range strings.Lines(string(released)) {
		if !slices.Contains(found, line) {
			t.Errorf("gone or changed since the release: %s", line)
		}
	}
	if *update && !t.Failed() {
		slices.Sort(found)
		check.NoError(t, os.WriteFile(releasedList, []byte(strings.Join(slices.Compact(found), "")), 0o644))
	}
}

func (s *surface) addCommand(t *testing.T, cmd *cobra.Command) {
	name := cmd.CommandPath()
	s.add(name, "command")
	cmd.InitDefaultHelpFlag()
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		s.add(name, "flag", "--"+f.Name, f.Value.Type())
		if f.Shorthand != "" {
			s.add(name, "flag", "--"+f.Name, "-"+f.Shorthand)
		}
		// A variable counts if the command takes its value or refuses it.
		variable := variableFor(f.Name)
		t.Setenv(variable, "0")
		if err := cmd.Root().PersistentPreRunE(cmd, nil); f.Changed || strings.Contains(fmt.Sprint(err), variable) {
			s.add(name, "variable", variable)
		}
		os.Unsetenv(variable)
		f.Changed = false // Other commands may inherit this flag.
	})
	for _, sub := range cmd.Commands() {
		s.addCommand(t, sub)
	}
}

// addOtherVariables finds those that stand for no flag: the secrets, and what a plugin is given.
func (s *surface) addOtherVariables() {
	output := func(variable string, args ...string) string {
		cmd := rig.Command(os.Args[0], args...)
		cmd.Env = append(cmd.Env, variable+"=x")
		out, _ := cmd.CombinedOutput() // Each fails, before it connects to anything.
		return string(out)
	}
	for variable, args := range map[string][]string{
		"TREELINE_SASL_PASSWORD": {"worker", "--brokers=no-port", "--sasl-mechanism=plain"},
		"TREELINE_REVIEW_TOKEN":  {"review", "--brokers=no-port"},
	} {
		if output(variable, args...) != output("UNUSED", args...) {
			s.add("treeline "+args[0], "variable", variable)
		}
	}
	given := output("UNUSED", "plugin", "check", "/bin/sh", "--", "-c", "env >&2")
	for _, variable := range regexp.MustCompile(`TREELINE_\w+|PLUGIN_UNIX_SOCKET_DIR`).FindAllString(given, -1) {
		s.add("a plugin", "variable", variable)
	}
}

// addServices runs each service on dev's broker, until every metric that has labels has a series.
func (s *surface) addServices(t *testing.T, routes []string) {
	home, services := t.TempDir(), map[string]*rig.Process{}
	start := func(args ...string) {
		cmd := rig.Command(os.Args[0], append(args, "--http-listen=127.0.0.1:0")...)
		cmd.Env = append(cmd.Env, "HOME="+home, "XDG_DATA_HOME="+home+"/data")
		p, err := rig.Start(cmd)
		check.NoError(t, err)
		t.Cleanup(p.Kill)
		check.NoError(t, p.AwaitReady(t.Context()))
		services[args[0]] = p
	}
	start("dev", "--kafka-listen=127.0.0.1:0", "--review-random=1", "--sample")
	if _, err := os.Stat(home + "/data/treeline/dev"); err == nil {
		s.add("treeline dev", "variable", "XDG_DATA_HOME")
	}
	broker := services["dev"].Address("kafka")
	start("worker", "--brokers", broker, "--group=second", "--review-random=1")
	start("sidecar", "--brokers", broker, "--sidecar-group=second-sidecar")
	start("review", "--brokers", broker)
	c, err := (&cluster.Settings{Brokers: []string{broker}}).Open(nil)
	check.NoError(t, err)
	reg, err := registry.Open(t.Context(), c, nil)
	check.NoError(t, err)
	defer reg.Close()
	check.NoError(t, reg.Decide(t.Context(), "test", &schemas.Decision{HeldOut: &schemas.Comparison{}}))

	late := map[string][]string{"worker": {"treeline_review_selected_total"}, "sidecar": {"treeline_sidecar_held_out_f1"}}
	late["dev"] = slices.Concat(late["worker"], late["sidecar"])
	for name, p := range services {
		var page string
		check.NoError(t, rig.Await(t.Context(), fmt.Sprint(name, " is ready and has ", late[name]), func() bool {
			_, unready := p.Get("/readyz")
			page, _ = p.Get("/metrics")
			return unready == nil && !slices.ContainsFunc(late[name], func(metric string) bool { return !strings.Contains(page, metric) })
		}))
		for _, metric := range regexp.MustCompile(`# TYPE (treeline_\w+ \w+)\n\w+(\{.*\})?`).FindAllStringSubmatch(page, -1) {
			s.add("treeline "+name, "metric", metric[1], regexp.MustCompile(`="[^"]*"`).ReplaceAllString(metric[2], ""))
		}
		for _, route := range routes {
			// With no annotator's name, a call that would change anything is refused.
			status, _, err := p.Call(route, nil, "")
			check.NoError(t, err)
			if status != http.StatusNotFound && status != http.StatusMethodNotAllowed {
				s.add("treeline "+name, "route", route)
			}
		}
	}
}
