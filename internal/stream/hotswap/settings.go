package hotswap

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/plugin"
)

var sha256Pattern = regexp.MustCompile(`^[0-9a-fA-F]{64}$`)

// Settings are the flags that choose the grammar and the plugin.
// The zero value follows the registry with the built-in plugin.
type Settings struct {
	// Grammar is a file to follow instead of the registry.
	Grammar string
	// Plugin is a program to run, and to follow, instead of the built-in one.
	Plugin string
	// PluginSHA256 is the program's digest, or a file that starts with it.
	PluginSHA256 string
	PluginEnv    []string
	Host         plugin.Config
}

// AddFlags adds the flags of a service that parses.
func (s *Settings) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&s.Grammar, "grammar", "",
		"grammar `file` to use, and to follow when it is replaced (default: the registry's active version)")
	flags.StringVar(&s.Plugin, "plugin", "", "plugin `program` to run, and to follow when it is replaced (default: the built-in one)")
	flags.StringVar(&s.PluginSHA256, "plugin-sha256", "",
		"`digest` that the program must have, or a file that starts with it and is replaced with the program")
	s.AddProcessFlags(flags)
}

// AddProcessFlags adds only the flags that say how a plugin is run.
func (s *Settings) AddProcessFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&s.PluginEnv, "plugin-env", nil,
		"`variables` for the plugin, as NAME=value or as NAME to pass one on; it inherits no secrets")
	flags.DurationVar(&s.Host.Timeout, "plugin-timeout", 20*time.Second,
		"how long the plugin may leave a batch unanswered before it counts as hung")
	flags.DurationVar(&s.Host.StartTimeout, "plugin-start-timeout", time.Minute, "how long the plugin may take to start and load its grammar")
}

// digestFile returns the file that holds the program's digest, if one does.
func (s *Settings) digestFile() string {
	if sha256Pattern.MatchString(s.PluginSHA256) {
		return ""
	}
	return s.PluginSHA256
}

func (s *Settings) program() (plugin.Program, error) {
	program := plugin.Program{Path: s.Plugin, Env: s.PluginEnv, SHA256: s.PluginSHA256}
	var err error
	switch {
	case s.Plugin == "" && s.PluginSHA256 != "":
		err = errors.New("--plugin-sha256 needs --plugin")
	case s.Plugin == "":
		program.Path, program.Args = self(), []string{"plugin", "serve"}
	case s.digestFile() != "":
		program.SHA256, err = readDigest(s.digestFile())
	}
	return program, err
}

// self returns a path to the running executable, even if it has been deleted or upgraded since it started.
func self() string {
	const running = "/proc/self/exe"
	path, _ := os.Executable()
	if actual, err := os.Stat(running); err == nil {
		if named, err := os.Stat(path); err != nil || !os.SameFile(actual, named) {
			return running
		}
	}
	return path
}

func readDigest(path string) (string, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("--plugin-sha256 is neither 64 hex digits nor a file that can be read: %w", err)
	}
	if fields := strings.Fields(strings.TrimPrefix(string(content), "\ufeff")); len(fields) > 0 && sha256Pattern.MatchString(fields[0]) {
		return fields[0], nil
	}
	return "", fmt.Errorf("%s does not start with a SHA-256 in hex", path)
}
