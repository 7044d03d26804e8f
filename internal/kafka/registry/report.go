package registry

import (
	"time"

	"github.com/treeline-nlp/treeline/schemas"
)

// Report is the state as people and scripts see it. Its lists have the oldest first.
type Report struct {
	Active      string             `json:"active"`
	Versions    []VersionReport    `json:"versions"`
	Activations []ActivationReport `json:"activations"`
	Rounds      []RoundReport      `json:"rounds"`
}

// VersionReport describes a published grammar.
type VersionReport struct {
	Version string    `json:"version"`
	Time    time.Time `json:"time"`
	By      string    `json:"by"`
	Sidecar bool      `json:"sidecar"`
	Base    string    `json:"base"`
	Size    int64     `json:"size"`
	SHA256  string    `json:"sha256"`
	Active  bool      `json:"active"`
	Pruned  bool      `json:"pruned"`
}

// ActivationReport describes a change of the active version.
type ActivationReport struct {
	Version  string    `json:"version"`
	Time     time.Time `json:"time"`
	By       string    `json:"by"`
	Sidecar  bool      `json:"sidecar"`
	Replaces string    `json:"replaces"`
	Rollback bool      `json:"rollback"`
}

// RoundReport describes a sidecar's round.
type RoundReport struct {
	Time       time.Time         `json:"time"`
	Outcome    string            `json:"outcome"`
	Reason     string            `json:"reason"`
	Base       string            `json:"base"`
	Candidate  string            `json:"candidate"`
	Rival      string            `json:"rival"`
	Learned    int32             `json:"learned"`
	HeldOut    *ComparisonReport `json:"held_out"`
	Regression *ComparisonReport `json:"regression"`
	Shared     int32             `json:"shared"`
	Agreement  float64           `json:"agreement"`
}

// ComparisonReport has the gate's figures on one set of trees.
type ComparisonReport struct {
	Sentences   int32   `json:"sentences"`
	CandidateF1 float64 `json:"candidate_f1"`
	RivalF1     float64 `json:"rival_f1"`
	PValue      float64 `json:"p_value"`
}

// Report returns the state's report.
func (s State) Report() Report {
	r := Report{Active: Name(s.Active()), Versions: []VersionReport{}, Activations: []ActivationReport{}, Rounds: []RoundReport{}}
	for _, v := range s.Versions {
		base := v.GetBase()
		if v.By.Sidecar {
			base = Name(base)
		}
		r.Versions = append(r.Versions, VersionReport{
			Version: v.ID, Time: v.Time, By: v.By.Name, Sidecar: v.By.Sidecar, Base: base,
			Size: v.GetSize(), SHA256: v.GetSha256(), Active: v.ID == s.Active(), Pruned: v.Pruned,
		})
	}
	previous := Bundled
	for _, a := range s.Activations {
		r.Activations = append(r.Activations, ActivationReport{
			Version: Name(a.GetVersion()), Time: a.Time, By: a.By.Name, Sidecar: a.By.Sidecar, Replaces: Name(previous), Rollback: a.GetRollback(),
		})
		previous = a.GetVersion()
	}
	for _, d := range s.Decisions {
		r.Rounds = append(r.Rounds, d.Report())
	}
	return r
}

// Report returns the decision's report.
func (d Decision) Report() RoundReport {
	return RoundReport{
		Time: d.Time, Outcome: d.GetOutcome(), Reason: d.GetReason(),
		Base: Name(d.GetBase()), Candidate: d.GetCandidate(), Rival: Name(d.GetRival()), Learned: d.GetLearned(),
		HeldOut: comparisonReport(d.GetHeldOut()), Regression: comparisonReport(d.GetRegression()),
		Shared: d.GetShared(), Agreement: d.GetAgreement(),
	}
}

func comparisonReport(c *schemas.Comparison) *ComparisonReport {
	if c == nil {
		return nil
	}
	return &ComparisonReport{c.GetSentences(), c.GetCandidateF1(), c.GetRivalF1(), c.GetPValue()}
}
