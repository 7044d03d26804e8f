package registry

import (
	"maps"
	"slices"

	"github.com/treeline-nlp/treeline/schemas"
)

// apply folds one record into the state. The rules read nothing but earlier records, and never chunks, which
// compaction removes: so every reader comes to the same state. It takes constant time, but for a file published again.
func (s *State) apply(record *schemas.RegistryRecord) {
	by, at := Author{record.GetBy(), record.GetSidecar()}, record.GetTime().AsTime()
	switch kind := record.GetKind().(type) {
	case *schemas.RegistryRecord_Publication:
		s.publish(Version{By: by, Time: at, Publication: kind.Publication})
	case *schemas.RegistryRecord_Activation:
		s.activate(Activation{ID: record.GetId(), By: by, Time: at, Activation: kind.Activation})
	case *schemas.RegistryRecord_Pruning:
		s.prune(kind.Pruning)
	case *schemas.RegistryRecord_Decision:
		s.Decisions = append(s.Decisions, Decision{at, kind.Decision})
	}
}

func (s *State) publish(v Version) {
	if len(v.GetSha256()) < versionDigits {
		return
	}
	v.ID = v.GetSha256()[:versionDigits]
	// A sidecar that happens to make a person's file again must not take away its standing as a base.
	if known, ok := s.Version(v.ID); ok && v.By.Sidecar && !known.By.Sidecar && !known.Pruned {
		return
	}
	s.ownVersions()
	from := len(s.Versions)
	if i, ok := s.places[v.ID]; ok {
		s.Versions, from = slices.Delete(s.Versions, i, i+1), i
	}
	s.Versions = append(s.Versions, v)
	for i := from; i < len(s.Versions); i++ {
		s.places[s.Versions[i].ID] = i
	}
	switch {
	case !v.By.Sidecar:
		s.base = v.ID
	case v.ID == s.base:
		s.base = s.findBase()
	}
}

func (s *State) findBase() string {
	for _, v := range slices.Backward(s.Versions) {
		if !v.By.Sidecar {
			return v.ID
		}
	}
	return Bundled
}

// ownVersions copies the versions before they are changed, if a copy of the state that shares them has been given out.
func (s *State) ownVersions() {
	if s.shared || s.places == nil {
		places := make(map[string]int, len(s.places)+1)
		maps.Copy(places, s.places)
		s.Versions, s.places, s.shared = slices.Clone(s.Versions), places, false
	}
}

func (s *State) activate(a Activation) {
	latest := s.Latest()
	stale := a.GetReplaces() != latest.ID && a.GetSerial() <= latest.GetSerial()
	if stale || s.available(a.GetVersion()) != nil {
		return
	}
	s.Activations = append(s.Activations, a)
	if a.GetDecision() != nil {
		s.Decisions = append(s.Decisions, Decision{a.Time, a.GetDecision()})
	}
	for a.GetRollback() && s.lineage != nil && s.lineage.version != a.GetVersion() {
		s.lineage = s.lineage.previous
	}
	if s.lineage == nil || s.lineage.version != a.GetVersion() {
		s.lineage = &ancestor{a.GetVersion(), s.lineage}
	}
}

func (s *State) prune(p *schemas.Pruning) {
	if i, ok := s.places[p.GetVersion()]; ok && s.Versions[i].GetUpload() == p.GetUpload() && !s.protected(p.GetVersion()) {
		s.ownVersions()
		s.Versions[i].Pruned = true
	}
}
