package registry

import (
	"slices"

	"github.com/treeline-nlp/treeline/schemas"
)

// apply folds one record into the state. The rules read nothing but earlier records, and never chunks, which
// compaction removes: so every reader comes to the same state. Earlier copies of the state are not disturbed.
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
	s.Versions = append(slices.DeleteFunc(slices.Clone(s.Versions), func(known Version) bool { return known.ID == v.ID }), v)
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
	if a.GetRollback() {
		for len(s.standing) > 0 && s.standing[len(s.standing)-1] != a.GetVersion() {
			s.standing = slices.Clip(s.standing[:len(s.standing)-1])
		}
	}
	s.standing = append(s.standing, a.GetVersion())
}

func (s *State) prune(p *schemas.Pruning) {
	if i := s.index(p.GetVersion()); i >= 0 && s.Versions[i].GetUpload() == p.GetUpload() && !s.protected(p.GetVersion()) {
		s.Versions = slices.Clone(s.Versions)
		s.Versions[i].Pruned = true
	}
}
