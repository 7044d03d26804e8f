package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/user"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/kafka/registry"
	"github.com/treeline-nlp/treeline/internal/learning/sidecar"
	"github.com/treeline-nlp/treeline/parserkit"
)

// grammarFlags are the flags that the grammar commands share.
type grammarFlags struct {
	kafka cluster.Settings
	by    string
}

func newGrammarCommand() *cobra.Command {
	var f grammarFlags
	cmd := &cobra.Command{
		Use:   "grammar",
		Short: "Publish, list and switch the grammars that workers use",
		Long: `The grammars topic is a registry of grammar files, with a record of which one is active.
Workers follow it, and swap without a pause.`,
		Example: `  treeline grammar publish my.tlg
  treeline grammar list
  treeline grammar rollback`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	f.kafka.AddFlags(cmd.PersistentFlags())
	cmd.PersistentFlags().StringVar(&f.by, "by", "", "`name` to record in the registry (default: your user name)")
	cmd.AddCommand(f.publishCommand(), f.listCommand(), f.activateCommand(), f.rollbackCommand(), f.retrainCommand())
	return withEnvironment(cmd)
}

// withRegistry calls use with the registry, read to its end.
func (f *grammarFlags) withRegistry(ctx context.Context, use func(*cluster.Cluster, *registry.Registry) error) error {
	c, err := f.kafka.Open(slog.Default())
	if err != nil {
		return err
	}
	if err := c.Check(ctx, c.Topics.Grammars); err != nil {
		return err
	}
	reg, err := registry.Open(ctx, c, slog.Default())
	if err != nil {
		return err
	}
	defer reg.Close()
	f.by = cmp.Or(f.by, userName())
	return use(c, reg)
}

func userName() string {
	if current, err := user.Current(); err == nil && current.Username != "" {
		return current.Username
	}
	return "unknown"
}

func (f *grammarFlags) publishCommand() *cobra.Command {
	var (
		origin             registry.Origin
		keep               int
		noActivate, opaque bool
	)
	cmd := &cobra.Command{
		Use:   "publish FILE",
		Short: "Store a grammar file and activate it",
		Long: `Publish checks a grammar file, stores it in the registry, activates it, and prints its version.
From then on the sidecar adapts this grammar.`,
		Example: `  treeline grammar publish my.tlg
  treeline grammar publish --no-activate next.tlg`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if keep < 1 {
				return errors.New("--keep must be at least 1")
			}
			file, err := os.ReadFile(args[0])
			if err != nil {
				return err
			}
			if !opaque {
				g, err := parserkit.Decode(file)
				if err != nil {
					return fmt.Errorf("%s: %w (for another plugin's model, use --opaque)", args[0], err)
				}
				origin.Base = cmp.Or(origin.Base, g.Base())
			}
			ctx := cmd.Context()
			return f.withRegistry(ctx, func(c *cluster.Cluster, reg *registry.Registry) error {
				warnOfLoss(ctx, c, c.Topics.Grammars)
				by := registry.Author{Name: f.by}
				version, err := reg.Publish(ctx, by, file, origin)
				if err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), version)
				if !noActivate {
					if err := f.activate(ctx, reg, version); err != nil {
						return err
					}
				}
				return reg.Prune(ctx, by, keep)
			})
		},
	}
	cmd.Flags().BoolVar(&noActivate, "no-activate", false, "only store it")
	cmd.Flags().BoolVar(&opaque, "opaque", false, "do not check the file: it is a model for a plugin of your own")
	cmd.Flags().StringVar(&origin.Base, "base", "", "`version` to record as the one that it was adapted from (default: what the file says)")
	cmd.Flags().IntVar(&keep, "keep", registry.DefaultKeep, "leave the files of the newest `N` versions in the registry")
	return cmd
}

// warnOfLoss is a courtesy, so it is silent for a user who may not read a topic's settings.
func warnOfLoss(ctx context.Context, c *cluster.Cluster, topic string) {
	warnings, _ := c.Audit(ctx, topic)
	for _, warning := range warnings {
		slog.Warn("a topic is set up to lose state", "problem", warning)
	}
}

func (f *grammarFlags) activate(ctx context.Context, reg *registry.Registry, version string) error {
	state := reg.State()
	if state.Active() == version {
		slog.Info("already active", "version", registry.Name(version))
		return nil
	}
	if err := reg.Activate(ctx, f.by, state, version); err != nil {
		return err
	}
	slog.Info("activated", "version", registry.Name(version), "previous", registry.Name(state.Active()))
	return nil
}

func (f *grammarFlags) listCommand() *cobra.Command {
	var (
		format string
		last   int
	)
	cmd := &cobra.Command{
		Use:   "list",
		Short: "Show the versions, and the sidecar's decisions",
		Long:  "List shows every version, the changes of the active one, and the figures and the decision of each of the sidecar's rounds.",
		Example: `  treeline grammar list
  treeline grammar list --format json | jq -r .active`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if format != "table" && format != "json" {
				return fmt.Errorf("unknown format %q: use table or json", format)
			}
			if last < 0 {
				return errors.New("--last cannot be negative")
			}
			return f.withRegistry(cmd.Context(), func(_ *cluster.Cluster, reg *registry.Registry) error {
				if format == "json" {
					return json.NewEncoder(cmd.OutOrStdout()).Encode(reg.State().Report())
				}
				return reg.State().Report().WriteTables(cmd.OutOrStdout(), last)
			})
		},
	}
	cmd.Flags().StringVar(&format, "format", "table", "`form` of the list: table or json")
	cmd.Flags().IntVar(&last, "last", 20, "show the last `N` changes and rounds in the table; JSON has them all")
	completeWith(cmd, "format", "table", "json")
	return cmd
}

func (f *grammarFlags) activateCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "activate VERSION",
		Short: "Make a stored version the active one",
		Long:  `Activate makes workers swap to a version, which may be given by its first digits, or as "bundled".`,
		Example: `  treeline grammar activate 9f2c41d07a3e
  treeline grammar activate bundled`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.withRegistry(cmd.Context(), func(_ *cluster.Cluster, reg *registry.Registry) error {
				version, err := reg.State().Resolve(args[0])
				if err != nil {
					return err
				}
				return f.activate(cmd.Context(), reg, version)
			})
		},
	}
}

func (f *grammarFlags) rollbackCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "rollback",
		Short: "Return to the version before the active one",
		Long: `Rollback activates the version that the active one replaced, and prints it. Another rollback goes further back.
The sidecar leaves it active until new corrections arrive.`,
		Example: "  treeline grammar rollback",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.withRegistry(cmd.Context(), func(_ *cluster.Cluster, reg *registry.Registry) error {
				version, err := reg.Rollback(cmd.Context(), f.by, reg.State())
				if err == nil {
					fmt.Fprintln(cmd.OutOrStdout(), registry.Name(version))
				}
				return err
			})
		},
	}
}

func (f *grammarFlags) retrainCommand() *cobra.Command {
	var wait bool
	cmd := &cobra.Command{
		Use:     "retrain",
		Short:   "Ask the sidecar for a round of training now",
		Long:    "Retrain writes a request to the control topic. If no sidecar is running, the next one to start answers it.",
		Example: "  treeline grammar retrain --wait",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			return f.withRegistry(ctx, func(c *cluster.Cluster, reg *registry.Registry) error {
				if err := c.Check(ctx, c.Topics.Control); err != nil {
					return err
				}
				if err := reg.RequestRound(ctx, f.by); err != nil {
					return err
				}
				slog.Info("asked the sidecar for a round")
				if !wait {
					return nil
				}
				decision, err := sidecar.Await(ctx, c, reg)
				if err != nil {
					return err
				}
				return decision.Report().WriteTable(cmd.OutOrStdout())
			})
		},
	}
	cmd.Flags().BoolVar(&wait, "wait", false, "wait for the round, and print its decision")
	return cmd
}
