package scoring

import (
	"cmp"
	"fmt"
	"log/slog"
	"maps"
	"slices"

	"github.com/treeline-nlp/treeline/internal/files/input"
	"github.com/treeline-nlp/treeline/internal/files/treebank"
	"github.com/treeline-nlp/treeline/parserkit/eval"
)

const (
	lengthStep = 10
	lengthRows = 7
)

// Report holds the scores of one system, and perhaps its comparison with a second. Shares are percentages.
type Report struct {
	Scores

	ByLabel  []LabelScores  `json:"by_label"`
	ByLength []LengthScores `json:"by_length"`
	Second   *Comparison    `json:"second,omitempty"`

	sentences []eval.Counts
}

// Brackets are the scores that a set of brackets has.
type Brackets struct {
	F1        float64 `json:"f1"`
	Precision float64 `json:"precision"`
	Recall    float64 `json:"recall"`
	Gold      int     `json:"gold_brackets"`
	Parsed    int     `json:"parsed_brackets"`
	Matched   int     `json:"matched_brackets"`
}

// Scores are those that a set of sentences has.
type Scores struct {
	Brackets

	ExactMatch  float64 `json:"exact_match"`
	TagAccuracy float64 `json:"tag_accuracy"`
	// Crossing is the mean number of crossing brackets in a sentence.
	Crossing  float64 `json:"crossing_brackets"`
	Sentences int     `json:"sentences"`
	Failed    int     `json:"failed"`
}

// LabelScores are the scores of one phrase label.
type LabelScores struct {
	Label string `json:"label"`

	Brackets
}

// LengthScores are the scores of the sentences with a range of lengths, such as "11-20".
type LengthScores struct {
	Tokens string `json:"tokens"`

	Scores
}

// Comparison holds a second system's scores, and a paired bootstrap of its F1 against the first's.
type Comparison struct {
	Scores

	Gain float64 `json:"f1_gain"`
	Low  float64 `json:"f1_gain_low"`
	High float64 `json:"f1_gain_high"`
	// P is two-sided.
	P float64 `json:"p_value"`
}

// Score scores one set of parses, or two, against the gold trees. It warns of each sentence that matches nothing.
func Score(goldPath string, parsedPaths []string, opts treebank.Options) (*Report, error) {
	if err := input.CheckStdinOnce(append([]string{goldPath}, parsedPaths...)); err != nil {
		return nil, err
	}
	opts.Log = cmp.Or(opts.Log, slog.Default())
	gold, err := readEntries(goldPath, opts)
	if err != nil {
		return nil, err
	}
	var reports []*Report
	for _, path := range parsedPaths {
		parsed, err := readEntries(path, opts)
		if err != nil {
			return nil, err
		}
		sentences, err := align(gold, parsed, path, opts)
		if err != nil {
			return nil, err
		}
		if len(sentences) == 0 {
			return nil, fmt.Errorf("%s: no trees with words", goldPath)
		}
		warnOfMismatches(opts.Log, sentences)
		reports = append(reports, newReport(sentences))
	}
	if len(reports) > 1 {
		err = reports[0].compare(reports[1])
	}
	return reports[0], err
}

func newReport(sentences []sentence) *Report {
	r := &Report{ByLabel: []LabelScores{}}
	byLabel := map[string]eval.Counts{}
	var byLength [lengthRows]eval.Counts
	for _, s := range sentences {
		counts := eval.Compare(s.gold.Tree, s.parsed.Tree)
		r.sentences = append(r.sentences, counts)
		byLength[min((len(s.gold.Tree.Leaves())-1)/lengthStep, lengthRows-1)].Add(counts)
		for label, c := range eval.CompareByLabel(s.gold.Tree, s.parsed.Tree) {
			c.Add(byLabel[label])
			byLabel[label] = c
		}
	}
	r.Scores = newScores(eval.Sum(r.sentences))
	for _, label := range slices.Sorted(maps.Keys(byLabel)) {
		r.ByLabel = append(r.ByLabel, LabelScores{label, newScores(byLabel[label]).Brackets})
	}
	slices.SortStableFunc(r.ByLabel, func(a, b LabelScores) int { return cmp.Compare(b.Gold, a.Gold) })
	for row, counts := range byLength {
		name := fmt.Sprintf("%d-%d", row*lengthStep+1, (row+1)*lengthStep)
		if row == lengthRows-1 {
			name = fmt.Sprintf("%d+", row*lengthStep+1)
		}
		if counts.Sentences > 0 {
			r.ByLength = append(r.ByLength, LengthScores{name, newScores(counts)})
		}
	}
	return r
}

func newScores(c eval.Counts) Scores {
	return Scores{
		Brackets:    Brackets{c.F1(), c.Precision(), c.Recall(), c.Gold, c.Parsed, c.Matched},
		ExactMatch:  c.ExactMatch(),
		TagAccuracy: c.TagAccuracy(),
		Crossing:    float64(c.Crossing) / float64(max(c.Sentences, 1)),
		Sentences:   c.Sentences,
		Failed:      c.Failed,
	}
}

func (r *Report) compare(second *Report) error {
	forward, err := eval.Bootstrap(r.sentences, second.sentences)
	if err != nil {
		return err
	}
	oneSided := forward
	if forward.Gain < 0 {
		oneSided, err = eval.Bootstrap(second.sentences, r.sentences)
	}
	r.Second = &Comparison{second.Scores, forward.Gain, forward.Low, forward.High, min(1, 2*oneSided.P)}
	return err
}
