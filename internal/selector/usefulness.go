package selector

import "github.com/treeline-nlp/treeline/parserkit"

// Usefulness says how much a correction of the sentence is likely to teach, from 0 to 1.
// Of the result it may use the confidences, the tags, the constituents and Fallback, which is what a tree record has.
func Usefulness(r parserkit.Result) float64 { return 1 - r.Confidence }
