package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/treeline-nlp/treeline/bench/internal/plot"
)

// Like the default of --treeline, these are relative to the top of the repository.
const (
	suparScript   = "bench/python/supar_peer.py"
	encoderScript = "bench/python/encoder.py"
)

// hasModules reports whether Python has the modules, and says so if the peer must be left out.
func (b *peerBench) hasModules(ctx context.Context, peer string, modules ...string) bool {
	const find = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"
	if err := exec.CommandContext(ctx, b.python, append([]string{"-c", find}, modules...)...).Run(); err != nil {
		fmt.Fprintf(os.Stderr, "%s is left out: %s needs %s\n", peer, b.python, strings.Join(modules, ", "))
		return false
	}
	return true
}

var encoderSpeedRow = regexp.MustCompile(`(?m)^\| ((?:ONNX Runtime, 8|PyTorch)[^|]*) \| [\d.]+ \| ([\d.]+) \|$`)

// encodersAlone prints the comparison of the encoder with its peers. An encoder alone has no F1, so each peer's speed
// is returned as an upright line between two: no parser over it could be faster.
func (b *peerBench) encodersAlone(ctx context.Context, set testSet, lowF1, highF1 float64) ([]plot.Series, error) {
	dir, err := os.MkdirTemp("", "treeline-encoder-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	tokens := filepath.Join(dir, "tokens")
	if err := os.WriteFile(tokens, []byte(strings.Join(set.lines, "\n")), 0o600); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, b.python, encoderScript, set.encoder, tokens, "--rounds", strconv.Itoa(b.runs))
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", encoderScript, err)
	}
	fmt.Fprintf(b.out, "%s\n", output)
	var lines []plot.Series
	for _, row := range encoderSpeedRow.FindAllStringSubmatch(string(output), -1) {
		speed, err := strconv.ParseFloat(row[2], 64)
		if err != nil {
			return nil, err
		}
		name, _, _ := strings.Cut(row[1], ",")
		ends := []plot.Point{{X: speed, Y: lowF1}, {X: speed, Y: highF1}}
		lines = append(lines, plot.Series{Name: "encoder in " + name, Hollow: true, Points: ends})
	}
	return lines, nil
}
