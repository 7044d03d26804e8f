package latent

import sm "github.com/treeline-nlp/treeline/parserkit/internal/spanmodel"

func init() {
	splitRounds = int(sm.Knob("split", 40))
	mergeRounds = int(sm.Knob("merge", 10))
	smoothRounds = int(sm.Knob("smooth", 5))
	DefaultSmoothing = Smoothing{float32(sm.Knob("sr", 0.01)), float32(sm.Knob("sw", 0.1)), float32(sm.Knob("sc", 1))}
	f := float32(sm.Knob("ss", 1))
	SplitSmoothing = Smoothing{DefaultSmoothing.Rules * f, DefaultSmoothing.Words * f, DefaultSmoothing.Class}
	leastCount = float32(sm.Knob("leastcount", 1e-3))
}
