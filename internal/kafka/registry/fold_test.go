package registry

import (
	"fmt"
	"testing"

	"github.com/treeline-nlp/treeline/schemas"
)

// foldRound applies what a sidecar writes when it publishes its nth grammar.
func foldRound(s *State, n int) {
	version := func(n int) string { return fmt.Sprintf("%012x", n) }
	publication := &schemas.Publication{Sha256: version(n)}
	s.apply(&schemas.RegistryRecord{Sidecar: true, Kind: &schemas.RegistryRecord_Publication{Publication: publication}})
	activation := &schemas.Activation{Version: version(n), Serial: int64(n + 1), Decision: &schemas.Decision{}}
	s.apply(&schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Activation{Activation: activation}})
	s.apply(&schemas.RegistryRecord{Kind: &schemas.RegistryRecord_Pruning{Pruning: &schemas.Pruning{Version: version(n - DefaultKeep)}}})
}

func TestAStateThatWasGivenOutNeverChanges(t *testing.T) {
	var r Registry
	for n := range 10 {
		foldRound(&r.state, n)
	}
	given := r.State()
	before := fmt.Sprint(given.Report(), given.Lineage())
	foldRound(&r.state, 10)
	foldRound(&r.state, 2)
	_, leaked := given.Version("00000000000a")
	if again, _ := r.State().Version("000000000002"); leaked || again.Pruned || fmt.Sprint(given.Report(), given.Lineage()) != before {
		t.Errorf("the state became %v", given.Report())
	}
}

// The time of a round should not grow with the history.
func BenchmarkFold(b *testing.B) {
	for _, rounds := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(rounds), func(b *testing.B) {
			for b.Loop() {
				var s State
				for n := range rounds {
					foldRound(&s, n)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rounds), "ns/round")
		})
	}
}
