package nn

import "github.com/treeline-nlp/treeline/parserkit/internal/kernel"

// Embedding is a table of vectors, some of which are summed into each row of its output.
type Embedding struct {
	*parameter
	Output kernel.Matrix
	// The optimiser takes the table's gradient from these.
	lookups []lookup
	dOutput kernel.Matrix
}

type lookup struct{ row, entry int }

// Embedding returns a table.
func (b Builder) Embedding(name string, entries, width int) *Embedding {
	e := &Embedding{parameter: b.declare(parameter{
		name: name, use: asTable, rows: entries, cols: width, outputs: width, draws: entries * width, deviation: 0.1,
	})}
	b.tables = append(b.tables, e)
	return e
}

// Reset starts a forward pass, with an output of zeros.
func (e *Embedding) Reset(rows int) {
	e.Output.Reset(rows, e.cols)
	e.lookups = e.lookups[:0]
}

// Add adds an entry to a row of the output.
func (e *Embedding) Add(row, entry int) {
	if e.values != nil {
		kernel.AddScaledBytes(e.Output.Row(row), e.values[entry*e.cols:], e.scales[entry])
		return
	}
	kernel.AddScaled(e.Output.Row(row), e.weight.Row(entry), 1)
	e.lookups = append(e.lookups, lookup{row, entry})
}

// Backward takes the gradient of the output, which must last until the optimiser's step.
func (e *Embedding) Backward(dOutput kernel.Matrix) { e.dOutput = dOutput }
