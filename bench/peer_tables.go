package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/treeline-nlp/treeline/bench/internal/plot"
	"github.com/treeline-nlp/treeline/internal/files/input"
)

// scalingSentences is enough for the last batch, which leaves cores idle, not to matter.
const scalingSentences = 4000

var sentenceLengths = []int{20, 40, 80, 120, 200}

func (b *peerBench) speed(ctx context.Context, sets []testSet) error {
	rows := [][]string{{
		"treebank", "parser", "F1", "lead", "sentences per CPU second", "times the peer", "start-up, CPU seconds", "peak memory, MB",
	}}
	chart := plot.Chart{
		Title: "Accuracy against speed",
		X:     plot.Axis{Label: "sentences per CPU second", Log: true},
		Y:     plot.Axis{Label: "labelled bracket F1"},
	}
	for i, set := range sets {
		ours := plot.Series{Name: "Treeline, " + set.name, Colour: i + 1}
		var peers []plot.Series
		for _, c := range b.systems(set) {
			point, costs, err := b.speedOf(ctx, set, c)
			if err != nil {
				return err
			}
			lead, ratio := "", ""
			if len(peers) > 0 {
				first := peers[0].Points[0]
				lead, ratio = fmt.Sprintf("%+.2f", point.Y-first.Y), decimals(point.X/first.X, 1)
			}
			rows = append(rows, append([]string{set.name, c.name, decimals(point.Y, 2), lead, decimals(point.X, 1), ratio}, costs...))
			if point.Label = c.name; c.isPeer {
				peers = append(peers, plot.Series{Name: c.name + ", " + set.name, Colour: i + 1, Hollow: true, Points: []plot.Point{point}})
			} else {
				ours.Points = append(ours.Points, point)
			}
		}
		chart.Series = append(append(chart.Series, ours), peers...)
		if set.encoder != "" && len(ours.Points) > 0 {
			alone, err := b.encodersAlone(ctx, set, ours.Points[0].Y, ours.Points[len(ours.Points)-1].Y)
			if err != nil {
				return err
			}
			chart.Series = append(chart.Series, alone...)
		}
	}
	printTable(b.out, rows)
	if b.plotPath == "" {
		return nil
	}
	return chart.Save(b.plotPath)
}

// speedOf returns speed and F1 as a point, and the cells for start-up and memory.
func (b *peerBench) speedOf(ctx context.Context, set testSet, c system) (plot.Point, []string, error) {
	lines, parsed := set.lines, input.Stdin
	if c.name == berkeley {
		lines = everyNth(lines, b.peerEvery)
		if set.peerParsed != "" {
			parsed = set.peerParsed
		}
	}
	net, startUp, err := c.measure(ctx, 1, lines)
	if err != nil {
		return plot.Point{}, nil, err
	}
	f1, err := set.f1(parsed, net.output)
	// A sample counts for its share of the tokens, in case its sentences are longer or shorter than the rest.
	sentences := float64(len(set.lines)) * float64(countTokens(lines...)) / float64(countTokens(set.lines...))
	memory := ""
	if net.peakMB > 0 {
		memory = decimals(net.peakMB, 0)
	}
	return plot.Point{X: sentences / net.cpu.Seconds(), Y: f1}, []string{decimals(startUp.cpu.Seconds(), 2), memory}, err
}

func (b *peerBench) scaling(ctx context.Context, set testSet) error {
	rows := [][]string{{"parser, on " + set.name, "workers", "sentences a second", "times one worker"}}
	for _, c := range b.systems(set) {
		if c.isPeer {
			continue // On several threads it may hang.
		}
		lines := slices.Repeat(set.lines, (scalingSentences+len(set.lines)-1)/len(set.lines))
		var alone float64
		for workers := 1; workers <= runtime.GOMAXPROCS(0); workers *= 2 {
			net, _, err := c.measure(ctx, workers, lines)
			if err != nil {
				return err
			}
			rate := float64(len(lines)) / net.wall.Seconds()
			if workers == 1 {
				alone = rate
			}
			rows = append(rows, []string{c.name, fmt.Sprint(workers), decimals(rate, 1), decimals(rate/alone, 2)})
		}
	}
	printTable(b.out, rows)
	return nil
}

func (b *peerBench) length(ctx context.Context, set testSet) error {
	header := []string{"CPU µs a token, on " + set.name}
	for _, length := range sentenceLengths {
		header = append(header, fmt.Sprint(length, " tokens"))
	}
	rows := [][]string{append(header, "longest against shortest")}
	for _, c := range b.systems(set) {
		tokens := b.lengthTokens
		if c.isPeer {
			tokens = b.peerLengthTokens
		}
		if tokens <= 0 {
			continue
		}
		row := []string{c.name}
		var costs []float64
		for i, length := range sentenceLengths {
			lines, err := linesOfLength(set.lines, length, tokens)
			if err != nil {
				return err
			}
			net, _, err := c.measure(ctx, 1, lines)
			if err != nil {
				return err
			}
			costs = append(costs, float64(net.cpu.Microseconds())/float64(countTokens(lines...)))
			row = append(row, decimals(costs[i], 1))
		}
		rows = append(rows, append(row, decimals(costs[len(costs)-1]/costs[0], 1)))
	}
	printTable(b.out, rows)
	return nil
}
