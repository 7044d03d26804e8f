package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/treeline-nlp/treeline/internal/cli/parsing"
	"github.com/treeline-nlp/treeline/internal/cli/terminal"
	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/stream/headroom"
)

func newParseCommand() *cobra.Command {
	var (
		cfg                 parsing.Config
		grammarPath, colour string
	)
	cmd := &cobra.Command{
		Use:   "parse [FILE...]",
		Short: "Parse text into trees",
		Long: `Parse reads files, folders or standard input, and writes a tree for each sentence, in order.

--input says what the input is:
  text    running text, which is split into sentences and tokens (the default)
  lines   a sentence a line, which is split into tokens
  tokens  a sentence a line, with ASCII spaces or tabs between the tokens
  tagged  as tokens, with a tag after a slash where it is known: Dogs/NNS bark
  jsonl   a JSON record a line, as on the sentences topic
  html, markdown, srt, vtt
          a page or subtitles, whose markup is left out. A name such as page.html says the same

With lines, tokens and tagged, output line N answers input line N.`,
		Example: `  echo "Dogs bark. Cats purr." | treeline parse
  treeline parse --pretty notes.txt
  treeline parse --grammar my.tlg --input tokens --effort best dev.tok > dev.parsed
  treeline parse --text-field body --id-field key --format json posts.jsonl.gz
  echo "I saw her duck." | treeline parse --format svg > tree.svg`,
		RunE: func(cmd *cobra.Command, paths []string) error {
			var err error
			if cfg.Colour, err = wantsColour(colour, cmd.OutOrStdout()); err != nil {
				return err
			}
			if err := cfg.Validate(); err != nil {
				return err
			}
			grammar, err := loadGrammar(grammarPath)
			if err != nil {
				return err
			}
			headroom.Keep(cfg.Workers)
			return parsing.Run(cmd.Context(), grammar, cfg, paths, cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&grammarPath, "grammar", "", "grammar `file` (default: the bundled English grammar)")
	flags.StringVar(&cfg.Input, "input", "",
		"`form` of the input, as listed above (default: by the file's name, else text, or jsonl if it is that)")
	flags.StringVar(&cfg.Format, "format", "ptb", "`form` of the output: ptb, json or svg")
	flags.BoolVar(&cfg.Pretty, "pretty", false, "indent the trees, and at a terminal colour them and mark what is doubtful")
	flags.StringVar(&colour, "color", "auto", "`when` --pretty uses colour: auto, always or never")
	addOptionFlags(cmd, &cfg.Options)
	flags.IntVar(&cfg.Workers, "workers", 0, "parse on `N` cores (default: all)")
	flags.StringVar(&cfg.TextField, "text-field", "", "read JSON lines, with the text in this `field` (default: text)")
	flags.StringVar(&cfg.IDField, "id-field", "", "read JSON lines, with the id in this `field` (default: id)")
	addEncodingFlag(cmd, &cfg.Encoding)
	completeWith(cmd, "input", input.Forms("tagged", "jsonl")...)
	completeWith(cmd, "format", "ptb", "json", "svg")
	completeWith(cmd, "color", "auto", "always", "never")
	return cmd
}

func wantsColour(when string, out io.Writer) (bool, error) {
	switch when {
	case "always", "never":
		return when == "always", nil
	case "auto":
		return terminal.Is(out) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb", nil
	}
	return false, fmt.Errorf("unknown value %q for --color: use auto, always or never", when)
}
