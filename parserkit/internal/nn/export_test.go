package nn

import "slices"

// Gradient is a matrix of weights or biases, with a copy of its gradient.
type Gradient struct {
	Name             string
	Values, Gradient []float32
}

func (b Builder) Gradients() (all []Gradient) {
	for _, table := range b.tables {
		m := NewOptimiser(b.Weights, 0).moments[table.parameter]
		m.gather(table)
		all = append(all, Gradient{table.name, table.weight.Data, m.gradient.Data})
	}
	for _, p := range b.parameters {
		if p.use != asTable {
			weight, bias := b.gradientOf(p)
			all = append(all, Gradient{p.name, p.weight.Data, slices.Clone(weight.Data)})
			all = append(all, Gradient{p.name + " bias", p.bias.Data, slices.Clone(bias.Data)})
		}
	}
	return slices.DeleteFunc(all, func(g Gradient) bool { return len(g.Values) == 0 })
}
