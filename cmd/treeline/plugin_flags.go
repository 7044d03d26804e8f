package main

import (
	"time"

	"github.com/spf13/pflag"

	"github.com/treeline-nlp/treeline/plugin"
)

func addPluginProcessFlags(flags *pflag.FlagSet, env *[]string, cfg *plugin.Config) {
	flags.StringSliceVar(env, "plugin-env", nil, "`variables` for the plugin, as NAME=value or as NAME to pass one on; it inherits no secrets")
	flags.DurationVar(&cfg.Timeout, "plugin-timeout", 20*time.Second, "how long the plugin may leave a batch unanswered before it counts as hung")
	flags.DurationVar(&cfg.StartTimeout, "plugin-start-timeout", time.Minute, "how long the plugin may take to start and load its grammar")
}
