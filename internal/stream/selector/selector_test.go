package selector

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/treeline-nlp/treeline/schemas"
)

var start = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func sentence(id, text string, confidence float64) *schemas.Tree {
	t := &schemas.Tree{Id: id, Confidence: confidence}
	for word := range strings.FieldsSeq(text) {
		t.Tokens = append(t.Tokens, &schemas.Token{Text: word})
	}
	return t
}

func uniform(r *rand.Rand) float64 { return r.Float64() }

// stream feeds n unlike sentences, evenly over a period, and returns the confidences of those that are selected.
func stream(s *Selector, n int, period time.Duration, confidence func(*rand.Rand) float64) map[Reason][]float64 {
	random, selected := rand.New(rand.NewPCG(1, 2)), map[Reason][]float64{}
	for i := range n {
		t := sentence(fmt.Sprint(i), fmt.Sprintf("a%d b%[1]d c%[1]d", i), confidence(random))
		reason := s.Select(t, start.Add(period/time.Duration(n)*time.Duration(i)))
		selected[reason] = append(selected[reason], t.GetConfidence())
	}
	return selected
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

func TestThreshold(t *testing.T) {
	s := New(Config{Below: 0.8, PerHour: 100})
	for _, c := range []struct {
		text       string
		confidence float64
		want       Reason
	}{
		{"Dogs bark .", 0.8, ""},
		{"Time flies like an arrow .", 0.79, Doubtful},
		{"", 0, ""},
		{strings.Repeat("cell ", longest+1), 0, ""},
	} {
		if got := s.Select(sentence("id", c.text, c.confidence), start); got != c.want {
			t.Errorf("%.30q at %v: got %q, want %q", c.text, c.confidence, got, c.want)
		}
	}
}

func TestShareTakesTheLeastConfident(t *testing.T) {
	got := stream(New(Config{Below: 0.99, Share: 0.1, PerHour: 1e6}), 10_000, time.Second, uniform)[Doubtful]
	if len(got) < 900 || len(got) > 1100 || mean(got) > 0.06 {
		t.Errorf("selected %d with a mean confidence of %.3f, want about 1000 and 0.05", len(got), mean(got))
	}
}

func TestShareOfEqualScores(t *testing.T) {
	got := stream(New(Config{Share: 0.1, PerHour: 1e6}), 5000, time.Second, func(*rand.Rand) float64 { return 0.5 })[Doubtful]
	if len(got) < 480 || len(got) > 520 {
		t.Errorf("selected %d of 5000, want about 500", len(got))
	}
}

func TestCapGoesToTheMostUseful(t *testing.T) {
	const perHour, hours = 50, 10
	got := stream(New(Config{Below: 1, Random: 0.05, PerHour: perHour}), 20_000, hours*time.Hour, uniform)
	if n := len(got[Doubtful]) + len(got[Random]); n > perHour*(hours+1) || n < perHour*hours {
		t.Errorf("selected %d in %d hours at %d an hour", n, hours, perHour)
	}
	if settled := mean(got[Doubtful][100:]); settled > 0.05 {
		t.Errorf("mean confidence under the cap is %.3f: first come, first served would give 0.5", settled)
	}
	if n := len(got[Random]); n < hours*perHour/randomPart {
		t.Errorf("the random sample was crowded out: it has %d", n)
	}
}

func TestSmallCaps(t *testing.T) {
	for perHour := range 4 {
		got := stream(New(Config{Below: 1, Random: 0.5, PerHour: perHour}), 500, time.Second, uniform)
		if n := len(got[Doubtful]) + len(got[Random]); n != perHour {
			t.Errorf("a cap of %d let %d through", perHour, n)
		}
	}
}

func TestRandomSampleHasNoBias(t *testing.T) {
	got := stream(New(Config{Below: 0.2, Random: 0.1, PerHour: 1e6}), 5000, time.Second, uniform)[Random]
	if len(got) < 430 || len(got) > 570 || math.Abs(mean(got)-0.5) > 0.04 {
		t.Errorf("sampled %d with a mean confidence of %.3f, want about 500 and 0.5", len(got), mean(got))
	}
	s := New(Config{Random: 1, PerHour: 10})
	for _, id := range []string{"a", "b"} {
		if s.Select(sentence(id, "Dogs bark .", 1), start) != Random {
			t.Errorf("%s was not sampled: leaving duplicates out would bias the estimate", id)
		}
	}
}

func TestNearDuplicates(t *testing.T) {
	s := New(Config{Below: 1, PerHour: 1000})
	for _, c := range []struct {
		text string
		want Reason
	}{
		{"Order 1041 was shipped to the depot in Leeds on 3 May and should arrive within 2 days .", Doubtful},
		{"ORDER 77 was shipped to the depot in Leeds on 19 May and should arrive within 4.5 days .", ""},
		{"Order 1041 was shipped to the depot in Bristol on 3 May and should arrive within 2 days .", ""},
		{"The depot in Leeds was closed in May and should open within days .", Doubtful},
		{"Dogs bark .", Doubtful},
		{"Dogs bite .", Doubtful},
		{"dogs bark .", ""},
	} {
		if got := s.Select(sentence("id", c.text, 0.5), start); got != c.want {
			t.Errorf("%q: got %q, want %q", c.text, got, c.want)
		}
	}
}

func TestValidateNamesEachFlag(t *testing.T) {
	err := Config{Below: 80, Share: -1, Random: math.NaN(), PerHour: -1}.Validate()
	for _, flag := range []string{"below", "share", "random", "per-hour"} {
		if err == nil || !strings.Contains(err.Error(), "--review-"+flag) {
			t.Errorf("%v does not name --review-%s", err, flag)
		}
	}
	if err := DefaultConfig().Validate(); err != nil {
		t.Error(err)
	}
}
