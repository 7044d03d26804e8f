// Package nn holds the layers that networks are made of, and the optimiser that trains them.
//
// There is no graph and no automatic differentiation. A layer, such as [Dense] or [BiLSTM], has a forward and a
// backward method, and a network calls them in order. Each row of a matrix is a word of a [Batch].
//
// [Weights] is all that a network has learned: float32 in training, and 8-bit once quantised. Goroutines share it.
// A layer is one goroutine's view of some weights, so each goroutine builds the network for itself, with a [Builder].
// The first build declares the weights, by name; later ones find them. The order of declaration is that of a file.
//
// Activations live in the layers and in their [Workspace]. They grow to the largest batch, and are then reused,
// so a warm pass allocates nothing, and a result lasts until the next pass.
//
// Matrices learn by one side of Shampoo, and all else by Adam.
package nn
