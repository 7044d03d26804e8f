package kernel

import "math"

func sigmoid(x float32) float32 { return 1 / (1 + exp(-x)) }

func tanh(x float32) float32 { return 2*sigmoid(2*x) - 1 }

func splitGates(gates []float32, n int) (input, forget, output, candidate []float32) {
	return gates[:n], gates[n : 2*n], gates[2*n : 3*n], gates[3*n : 4*n]
}

// LSTMForward takes one step from the previous cell. The gates come in as sums, in the order input,
// forget, output, candidate, and are left activated for LSTMBackward.
func LSTMForward(gates, previous, cell, hidden []float32) {
	n := len(cell)
	input, forget, output, candidate := splitGates(gates, n)
	previous, hidden = previous[:n], hidden[:n]
	if wholeVectors(n) {
		lstmForwardSIMD(gates, previous, cell, hidden)
		return
	}
	for i := range cell {
		input[i], forget[i], output[i] = sigmoid(input[i]), sigmoid(forget[i]), sigmoid(output[i])
		candidate[i] = tanh(candidate[i])
		cell[i] = forget[i]*previous[i] + input[i]*candidate[i]
		hidden[i] = output[i] * tanh(cell[i])
	}
}

// LSTMBackward undoes a step. It replaces the gates with the gradient of their sums, and dCell
// with the gradient of the previous cell.
func LSTMBackward(gates, previous, cell, dCell, dHidden []float32) {
	n := len(cell)
	input, forget, output, candidate := splitGates(gates, n)
	previous, dCell, dHidden = previous[:n], dCell[:n], dHidden[:n]
	if wholeVectors(n) {
		lstmBackwardSIMD(gates, previous, cell, dCell, dHidden)
		return
	}
	for i := range cell {
		in, f, o, g, squashed := input[i], forget[i], output[i], candidate[i], tanh(cell[i])
		dc := dCell[i] + dHidden[i]*o*(1-squashed*squashed)
		input[i] = dc * g * in * (1 - in)
		forget[i] = dc * previous[i] * f * (1 - f)
		output[i] = dHidden[i] * squashed * o * (1 - o)
		candidate[i] = dc * in * (1 - g*g)
		dCell[i] = dc * f
	}
}

// PairHidden sets hidden to max(0, left + right + bias).
func PairHidden(hidden, left, right, bias []float32) {
	n := len(bias)
	hidden, left, right = hidden[:n], left[:n], right[:n]
	if wholeVectors(n) {
		pairHiddenSIMD(hidden, left, right, bias)
		return
	}
	for i, b := range bias {
		hidden[i] = max(0, left[i]+right[i]+b)
	}
}

// PairScore returns the weighted sum of PairHidden's units, plus the dot product of what left and
// right hold beyond the length of bias.
func PairScore(weights, left, right, bias []float32) float32 {
	n := len(bias)
	weights, right = weights[:n], right[:len(left)]
	rest := left[n:]
	if wholeVectors(n) && wholeVectors(len(rest)) {
		return pairScoreSIMD(weights, left, right, bias)
	}
	sum := Dot(rest, right[n:])
	for i, b := range bias {
		sum += weights[i] * max(0, left[i]+right[i]+b)
	}
	return sum
}

// PairBackward adds scale·dHidden to the gradients of PairHidden's inputs, where the unit was active.
func PairBackward(dLeft, dRight, dBias, hidden, dHidden []float32, scale float32) {
	n := len(hidden)
	dLeft, dRight, dBias, dHidden = dLeft[:n], dRight[:n], dBias[:n], dHidden[:n]
	if wholeVectors(n) {
		pairBackwardSIMD(dLeft, dRight, dBias, hidden, dHidden, scale)
		return
	}
	for i, h := range hidden {
		if h > 0 {
			g := scale * dHidden[i]
			dLeft[i], dRight[i], dBias[i] = dLeft[i]+g, dRight[i]+g, dBias[i]+g
		}
	}
}

// AdamStep is one update of the Adam optimiser, with decoupled weight decay.
type AdamStep struct {
	// Clip scales the gradient; Keep is the share of each weight that decay leaves.
	Clip, Beta1, Beta2, Rate, Keep float32
}

// Apply updates the weights and the running mean and mean square of their gradient.
func (s AdamStep) Apply(weights, gradient, mean, square []float32) {
	n := len(weights)
	gradient, mean, square = gradient[:n], mean[:n], square[:n]
	if wholeVectors(n) {
		adamSIMD(weights, gradient, mean, square, s.Clip, s.Beta1, s.Beta2, s.Rate, s.Keep)
		return
	}
	for i := range weights {
		// The tiny terms keep the averages of an idle weight from decaying into subnormal numbers.
		g := s.Clip * gradient[i]
		mean[i] = s.Beta1*mean[i] + (1-s.Beta1)*(g+1e-20)
		square[i] = s.Beta2*square[i] + (1-s.Beta2)*(g*g+1e-14)
		weights[i] = s.Keep*weights[i] - s.Rate*mean[i]/float32(math.Sqrt(float64(square[i])))
	}
}
