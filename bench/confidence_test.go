package main

import (
	"math"
	"testing"
)

func TestConfidenceMeasures(t *testing.T) {
	predictions := []prediction{{1, true}, {0.95, true}, {0.95, false}, {0.3, false}, {0.55, true}}
	// The gaps are 0.9 in the last bin, 0.3 in the fourth and 0.45 in the sixth.
	if got := calibrationError(predictions); math.Abs(got-1.65/5) > 1e-9 {
		t.Errorf("calibration error %v", got)
	}
	if got := wrongInLowestFifth(predictions); got != 0.5 {
		t.Errorf("the lowest fifth holds %v of the wrong ones", got)
	}
}
