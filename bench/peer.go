package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"
)

// peerBench sets Treeline beside other parsers.
type peerBench struct {
	treeline, jar, python, plotPath string
	efforts, parts                  []string
	runs, peerEvery                 int
	lengthTokens                    int
	peerLengthTokens                int
	out                             io.Writer
}

func newPeerCommand() *cobra.Command {
	var b peerBench
	cmd := &cobra.Command{
		Use:   "peer name=N,gold=TREEBANK[,grammar=F][,peer=F.gr][,parsed=F][,supar=F][,encoder=DIR]...",
		Short: "Compare accuracy, speed and memory with the Berkeley parser and SuPar",
		Long: `Each argument names a treebank to parse, our grammar for it (default: the bundled one), the Berkeley parser's grammar,
and perhaps that parser's output for the whole treebank, which then gives its F1. Its jar is named by BERKELEY_JAR.
supar= is a model from ` + suparScript + `, and encoder= a Hugging Face model to time alone, in PyTorch and in ONNX Runtime.
A peer that is not installed is left out.

All run as programs, on the treebank's tokens. The time that each takes for one word is its start-up, and is taken off.
Scaling and length are measured on the first treebank.`,
		Example: "  go run ./bench peer --plot speed.svg name=CRAFT,gold=craft/dev.gold,grammar=craft.tlg,peer=craft.gr",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			b.jar, b.out = os.Getenv("BERKELEY_JAR"), cmd.OutOrStdout()
			return b.run(cmd.Context(), args)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&b.treeline, "treeline", "bin/treeline", "the `program` to measure")
	flags.StringVar(&b.python, "python", "python3", "the `program` that runs the Python peers")
	flags.StringSliceVar(&b.efforts, "efforts", []string{"fast", "default", "best"}, "the efforts to measure")
	flags.StringSliceVar(&b.parts, "parts", []string{"speed", "scaling", "length"}, "the tables to make")
	flags.StringVar(&b.plotPath, "plot", "", "draw accuracy against speed in this SVG `file`")
	flags.IntVar(&b.runs, "runs", 3, "take the median of `N` runs of Treeline; a peer runs once")
	flags.IntVar(&b.peerEvery, "peer-every", 1, "time the Berkeley parser on every `N`th sentence; a small sample overstates its warming up")
	flags.IntVar(&b.lengthTokens, "length-tokens", 20_000, "parse `N` tokens at each sentence length")
	flags.IntVar(&b.peerLengthTokens, "peer-length-tokens", 0, "let the peer parse `N` tokens at each sentence length")
	return cmd
}

func (b *peerBench) run(ctx context.Context, args []string) error {
	if b.runs < 1 || b.peerEvery < 1 {
		return errors.New("--runs and --peer-every must be at least 1")
	}
	var sets []testSet
	for _, arg := range args {
		set, err := loadTestSet(arg)
		if err != nil {
			return err
		}
		if b.hasPeer(set) && b.peerEvery > 1 && set.peerParsed == "" {
			return fmt.Errorf("%s: with --peer-every, the peer's F1 must come from parsed=FILE", set.name)
		}
		if set.supar != "" && !b.hasModules(ctx, "SuPar", "supar") {
			set.supar = ""
		}
		if set.encoder != "" && !b.hasModules(ctx, "the encoder alone", "torch", "transformers", "onnx", "onnxruntime") {
			set.encoder = ""
		}
		sets = append(sets, set)
	}
	for _, part := range b.parts {
		var err error
		switch part {
		case "speed":
			err = b.speed(ctx, sets)
		case "scaling":
			err = b.scaling(ctx, sets[0])
		case "length":
			err = b.length(ctx, sets[0])
		default:
			err = fmt.Errorf("unknown part %q: use speed, scaling or length", part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *peerBench) hasPeer(set testSet) bool { return b.jar != "" && set.peerGrammar != "" }

// system is a parser with its settings.
type system struct {
	name   string
	isPeer bool
	runs   int
	// command lacks only the number of workers.
	command []string
}

const berkeley = "Berkeley"

// systems puts the peers first.
func (b *peerBench) systems(set testSet) []system {
	var all []system
	if b.hasPeer(set) {
		all = append(all, system{berkeley, true, 1, []string{
			"java", "-XX:+UseSerialGC", "-Dfile.encoding=UTF-8", "-jar", b.jar, "-gr", set.peerGrammar, "-maxLength", "500", "-nThreads",
		}})
	}
	if set.supar != "" {
		all = append(all, system{"SuPar", true, 1, []string{b.python, suparScript, "parse", set.supar, "--threads"}})
	}
	for _, effort := range b.efforts {
		all = append(all, system{effort, false, b.runs, []string{
			b.treeline, "parse", "--grammar=" + set.grammar, "--input", "tokens", "--effort", effort, "--workers",
		}})
	}
	return all
}

// measure returns the usage on the lines with start-up taken off, and the start-up.
func (c system) measure(ctx context.Context, workers int, lines []string) (net, startUp usage, err error) {
	command := append(slices.Clip(c.command), fmt.Sprint(workers))
	if startUp, err = medianUsage(ctx, c.runs, command, []string{"a"}); err != nil {
		return net, startUp, err
	}
	if net, err = medianUsage(ctx, c.runs, command, lines); err != nil {
		return net, startUp, err
	}
	if net.cpu, net.wall = net.cpu-startUp.cpu, net.wall-startUp.wall; net.cpu <= 0 || net.wall <= 0 {
		err = fmt.Errorf("%s took no longer for %d sentences than to start: give it more", c.name, len(lines))
	}
	return net, startUp, err
}
