package treebank

import (
	"strings"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// features is the notation of the SPMRL shared tasks: (NC##lem=chat|g=m## chat).
var features = &notation{
	name:    "features",
	reading: "dropped the features between ## and ## in labels",
	showsInTrees: func(sample []*tree.Tree) bool {
		return share(sample, true, func(t *tree.Tree) bool { return withoutFeatures(t.Label) != t.Label }) > 0
	},
	rewriteTrees: func(f *file) { f.eachNode(func(t *tree.Tree) { t.Label = withoutFeatures(t.Label) }) },
}

func withoutFeatures(label string) string {
	if label == "" {
		return label
	}
	// The tag itself may be #.
	start, end := strings.Index(label[1:], "##")+1, strings.LastIndex(label, "##")
	if start == 0 || end < start+2 {
		return label
	}
	return label[:start] + label[end+2:]
}

// colonLabels is the notation of TüBa-D/Z: (NX:ON (NN:HD Hunde)).
var colonLabels = &notation{
	name:         "colon-labels",
	reading:      "took what follows a colon in a label for a function tag",
	showsInTrees: func(sample []*tree.Tree) bool { return share(sample, false, hasColon) >= 0.1 },
	rewriteTrees: func(f *file) {
		// A colon in only some tags, as in VER:pres, is part of them.
		inTags := share(f.sample(), true, hasColon) >= 0.9
		f.eachNode(func(t *tree.Tree) {
			if colon := strings.LastIndexByte(t.Label, ':'); hasColon(t) && (inTags || !t.IsLeaf()) {
				t.Label = pennLabel(t.Label[:colon], t.Label[colon+1:])
			}
		})
	},
}

func hasColon(t *tree.Tree) bool {
	colon := strings.LastIndexByte(t.Label, ':')
	return colon > 0 && colon < len(t.Label)-1
}
