// Package transformer runs a pretrained encoder of the BERT family on the processor, with 8-bit weights.
//
// BERT, RoBERTa, XLM-R, DistilBERT and MiniLM are one network under different names: the sum of a piece's
// embedding and its position's, then layers of self-attention and a feed-forward network, each followed by a
// residual sum and layer normalisation (Vaswani et al. 2017, "Attention Is All You Need", section 3.1).
//
// [Check] says from config.json alone whether a model is of that family. [Convert] quantises its lower layers
// and puts them in one blob with its tokeniser. [Open] makes a [Model] of the blob, and a [Workspace] reads
// sentences with it.
//
// # Precision
//
// Weights have a scale for each output, and embeddings one for each piece. These models have a few very large
// activations, so the inputs of a product have a scale for every 32 values; see [kernel.ByteActivations].
// Attention, normalisation and the residual sums are in float32. No scale or sum spans two sentences, so a
// sentence's vectors are the same, bit for bit, in any batch.
//
// # Memory
//
// Convert allocates the blob and little else. A Model uses the blob in place, so a mapped file is shared
// between processes, and the embeddings of pieces that never occur are never read. A Workspace takes a few
// hundred pieces at a time, without padding. Only its result grows with the batch, and once it has
// seen its largest batch, only the tokeniser allocates: a few small slices for each sentence.
package transformer
