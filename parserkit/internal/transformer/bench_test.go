//go:build unix

package transformer

import (
	"encoding/binary"
	"encoding/json"
	"flag"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"
)

// bench/python/encoder.py sets these flags.
var (
	modelFlag     = flag.String("model", "", "the `folder` of a model to measure")
	layersFlag    = flag.Int("layers", 6, "the number of layers to run")
	sentencesFlag = flag.String("sentences", "testdata/sentences.txt", "a `file` with the tokens of a sentence on each line")
	outputFlag    = flag.String("output", "", "a `folder` for the pieces, and for the words' vectors at every layer")
)

func benchmarkBlob(b *testing.B) []byte {
	if *modelFlag == "" {
		b.Skip("give -model FOLDER")
	}
	return must(Convert(*modelFlag, *layersFlag))
}

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

func BenchmarkOpen(b *testing.B) {
	blob := benchmarkBlob(b)
	b.ReportAllocs()
	for b.Loop() {
		must(Open(blob))
	}
	b.ReportMetric(float64(len(blob))/1e6, "MB")
}

func BenchmarkRead(b *testing.B) {
	m, sentences := must(Open(benchmarkBlob(b))), readSentences(*sentencesFlag)
	if *outputFlag != "" {
		writeOutput(b, m, sentences)
	}
	measure := func(name string, batch int) {
		b.Run(name, func(b *testing.B) {
			var w Workspace
			layers := []int{m.Layers}
			w.Read(m, sentences[:min(len(sentences), 32)], layers)
			b.ReportAllocs()
			start := cpuSeconds(b)
			for b.Loop() {
				for part := range slices.Chunk(sentences, batch) {
					w.Read(m, part, layers)
				}
			}
			b.ReportMetric(float64(b.N*len(sentences))/(cpuSeconds(b)-start), "sentences/cpu-s")
		})
	}
	measure("single", 1)
	measure("batched", 32)
}

func writeOutput(b *testing.B, m *Model, sentences [][]string) {
	type text struct{ IDs, Ends []int32 }
	var texts []text
	start, end := m.tokeniser.Marks()
	for _, sentence := range sentences {
		ids, ends := m.tokeniser.Split(sentence)
		texts = append(texts, text{slices.Concat([]int32{start}, ids, []int32{end}), ends})
	}
	layers := make([]int, m.Layers+1)
	for i := range layers {
		layers[i] = i
	}
	for name, data := range map[string][]byte{
		"pieces.json": must(json.Marshal(texts)),
		"vectors.f32": must(binary.Append(nil, binary.LittleEndian, read(m, layers, sentences...).Data)),
	} {
		if err := os.WriteFile(*outputFlag+"/"+name, data, 0o600); err != nil {
			b.Fatal(err)
		}
	}
}
