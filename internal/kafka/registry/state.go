package registry

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/treeline-nlp/treeline/schemas"
)

// Bundled is the version of the grammar inside the binary, which is active until another is activated.
const Bundled = ""

const versionDigits = 12

// Name returns a version as people see it.
func Name(version string) string {
	if version == Bundled {
		return "bundled"
	}
	return version
}

// Author is who wrote to the registry.
type Author struct {
	Name    string
	Sidecar bool
}

// Version is a published grammar.
type Version struct {
	ID   string
	By   Author
	Time time.Time
	// Pruned is true once its file is gone.
	Pruned bool
	*schemas.Publication
}

// Activation is a change of the active version that took effect.
type Activation struct {
	ID   string
	By   Author
	Time time.Time
	*schemas.Activation
}

// Decision is the outcome of a sidecar's round.
type Decision struct {
	Time time.Time
	*schemas.Decision
}

// State is what the log says, up to some point. Its lists have the oldest first, and must not be changed.
type State struct {
	// Versions has each version once, in the place of its latest publication.
	Versions    []Version
	Activations []Activation
	Decisions   []Decision

	// places has each version's index in Versions. Both are shared once a copy of the state has been given out.
	places map[string]int
	shared bool
	base   string
	// lineage has the versions of the activations that no rollback has undone, the latest first.
	lineage *ancestor
}

type ancestor struct {
	version  string
	previous *ancestor
}

// LastDecision returns that of the latest round. Its fields are zero if there has been none.
func (s State) LastDecision() Decision {
	if len(s.Decisions) == 0 {
		return Decision{}
	}
	return s.Decisions[len(s.Decisions)-1]
}

// Latest returns the activation in force. Its fields are zero if there has been none.
func (s State) Latest() Activation {
	if len(s.Activations) == 0 {
		return Activation{}
	}
	return s.Activations[len(s.Activations)-1]
}

// Active returns the active version.
func (s State) Active() string { return s.Latest().GetVersion() }

// Lineage returns the active version, and then those that one rollback after another would return to.
// The last is always Bundled.
func (s State) Lineage() []string {
	var lineage []string
	for a := s.lineage; a != nil; a = a.previous {
		lineage = append(lineage, a.version)
	}
	return slices.Compact(append(lineage, Bundled))
}

// Base returns the last version that a person published, which is where the sidecar starts from, or else Bundled.
func (s State) Base() string { return s.base }

// Version returns a version by its exact id.
func (s State) Version(id string) (Version, bool) {
	if i, ok := s.places[id]; ok {
		return s.Versions[i], true
	}
	return Version{}, false
}

// Resolve returns the version that a person means by "bundled", or by a prefix of a file's SHA-256.
func (s State) Resolve(name string) (string, error) {
	if name == Name(Bundled) {
		return Bundled, nil
	}
	var matches []string
	for _, v := range s.Versions {
		if name != "" && strings.HasPrefix(v.GetSha256(), strings.ToLower(name)) {
			matches = append(matches, v.ID)
		}
	}
	switch len(matches) {
	case 0:
		return "", fmt.Errorf("no version %q has been published: see 'treeline grammar list'", name)
	case 1:
		return matches[0], nil
	}
	return "", fmt.Errorf("%q could be any of %s", name, strings.Join(matches, ", "))
}

// available returns an error unless the version's file can be had.
func (s State) available(id string) error {
	v, ok := s.Version(id)
	switch {
	case id == Bundled:
		return nil
	case !ok:
		return fmt.Errorf("no version %q has been published", id)
	case v.Pruned:
		return fmt.Errorf("the file of version %s has been pruned: publish it again", id)
	}
	return nil
}

// protected reports whether a version's file must stay: for workers, for a rollback, or for the sidecar.
func (s State) protected(id string) bool {
	active, _ := s.Version(s.Active())
	replaced := len(s.Activations) > 1 && s.Activations[len(s.Activations)-2].GetVersion() == id
	previous := s.lineage != nil && s.lineage.previous != nil && s.lineage.previous.version == id
	return replaced || previous || id == s.Active() || id == s.Base() || active.By.Sidecar && id == active.GetBase()
}
