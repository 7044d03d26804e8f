// Package engine puts the parts of a grammar file to work on sentences.
//
// A [Model] is a scheme, some named parts, and a [Setting] for each effort, which lists the parts that it uses.
// The span models at the head of that list propose a forest together; with none, coarse projections of a grammar do.
// Each further part is an [Expert]: it gives each edge a posterior, and the forest is pruned for the next.
// The [Product] of all opinions is a distribution over the forest's trees, as in Petrov (2010), "Products of Random
// Latent Variable Grammars", section 3. The decoders are those of Petrov and Klein (2007), "Improved Inference for
// Unlexicalized Parsing", section 4. A [Calibration] turns a bracket's probability into its confidence.
//
// Goroutines share a Model, which builds its large tables on first use. Each has its own [Parser], whose buffers
// grow to fit the longest sentence so far, so that a warm search allocates nothing.
package engine
