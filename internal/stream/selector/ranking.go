package selector

import (
	"math"
	"slices"
)

// window is how many scores a ranking remembers.
const window = 4096

// ranking places a score among the recent ones.
type ranking struct {
	seen   int
	ring   [window]float32
	sorted []float32
}

// shareAbove notes a score, and returns the share of the recent ones that are above it.
func (r *ranking) shareAbove(usefulness float64) float64 {
	score, slot := float32(usefulness), &r.ring[r.seen%window]
	if r.seen >= window {
		oldest, _ := slices.BinarySearch(r.sorted, *slot)
		r.sorted = slices.Delete(r.sorted, oldest, oldest+1)
	}
	*slot = score
	r.seen++
	first, _ := slices.BinarySearch(r.sorted, score)
	r.sorted = slices.Insert(r.sorted, first, score)
	end, _ := slices.BinarySearch(r.sorted, math.Nextafter32(score, math.MaxFloat32))
	// Equal scores take turns over the places that they share, so that a share of them is neither all nor none.
	_, turn := math.Modf(float64(r.seen) * math.Phi)
	return (float64(len(r.sorted)-end) + turn*float64(end-first)) / float64(len(r.sorted))
}
