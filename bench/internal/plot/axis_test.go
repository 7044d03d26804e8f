package plot

import (
	"math"
	"strings"
	"testing"
)

func TestTicksAreRoundAndCoverTheData(t *testing.T) {
	for _, c := range []struct {
		log    bool
		values []float64
		want   string
	}{
		{false, []float64{76.9, 88.2}, "76 78 80 82 84 86 88 90"},
		{false, []float64{0.11, 0.58}, "0.1 0.2 0.3 0.4 0.5 0.6"},
		{false, nil, "0 0.5 1 1.5 2"},
		{true, []float64{11, 1500}, "10 20 50 100 200 500 1000 2000"},
		{true, []float64{0.3}, "0.2 0.5"},
	} {
		s := Axis{Log: c.log}.fit(c.values, 100, 0)
		var labels []string
		for _, tick := range s.ticks {
			labels = append(labels, tickLabel(tick))
		}
		if got := strings.Join(labels, " "); got != c.want || s.place(s.ticks[0]) != 100 || math.Abs(s.place(s.ticks[len(s.ticks)-1])) > 1e-9 {
			t.Errorf("%v: ticks are %s", c.values, got)
		}
	}
}
