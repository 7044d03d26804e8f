package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/testkit/apache"
)

func newBrokersCommand() *cobra.Command {
	var cfg apache.Config
	cmd := &cobra.Command{
		Use:   "brokers",
		Short: "Run Apache Kafka on loopback until Ctrl-C, to try something by hand",
		Long:  "It prints the value for --brokers. " + needsJars,
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			brokers, err := apache.Start(cmd.Context(), cfg)
			if err != nil {
				return err
			}
			defer brokers.Close()
			fmt.Fprintln(cmd.OutOrStdout(), strings.Join(brokers.Brokers, ","))
			<-cmd.Context().Done()
			return nil
		},
	}
	cmd.Flags().IntVar(&cfg.Brokers, "count", 3, "run `N` brokers")
	cmd.Flags().StringToStringVar(&cfg.Properties, "set", nil, "give every node a property, as `name=value`")
	return cmd
}

const needsJars = apache.Variable + " must name the folder of jars that `make kafka` prints."
