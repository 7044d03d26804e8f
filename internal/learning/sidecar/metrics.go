package sidecar

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/treeline-nlp/treeline/internal/kafka/registry"
)

type metrics struct {
	records, rounds                         *prometheus.CounterVec
	pending, training, lastRound, agreement prometheus.Gauge
	f1                                      *prometheus.GaugeVec
	duration                                prometheus.Histogram
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	with := promauto.With(registerer)
	gauge := func(name, help string) prometheus.Gauge {
		return with.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	m := &metrics{
		records: with.NewCounterVec(prometheus.CounterOpts{
			Name: "treeline_sidecar_corrections_total", Help: "Records of the corrections topic, by kind.",
		}, []string{"kind"}),
		rounds: with.NewCounterVec(prometheus.CounterOpts{
			Name: "treeline_sidecar_rounds_total", Help: "Rounds of training, by outcome.",
		}, []string{"outcome"}),
		pending:   gauge("treeline_sidecar_pending_corrections", "Corrections and withdrawals that no round has seen."),
		training:  gauge("treeline_sidecar_training", "1 during a round."),
		lastRound: gauge("treeline_sidecar_last_round_timestamp_seconds", "When the last round ended, or 0."),
		agreement: gauge("treeline_sidecar_agreement_f1", "F1 between annotators on the sentences that they share, at the last round."),
		f1: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "treeline_sidecar_held_out_f1", Help: "F1 on held-out corrections at the last round, of the candidate and its rival.",
		}, []string{"grammar"}),
		duration: with.NewHistogram(prometheus.HistogramOpts{
			Name: "treeline_sidecar_round_seconds", Help: "How long rounds take.", Buckets: prometheus.ExponentialBuckets(1, 3, 9),
		}),
	}
	// A series that starts at zero lets an alert see its first increase.
	for _, kind := range []string{"tree", "withdrawal", "malformed"} {
		m.records.WithLabelValues(kind)
	}
	for _, outcome := range []string{Published, Rejected, Reverted, Skipped, Failed, overtaken, interrupted} {
		m.rounds.WithLabelValues(outcome)
	}
	return m
}

// observe takes the figures from the registry, so that they survive a restart.
func (m *metrics) observe(state registry.State, b backlog) {
	m.pending.Set(float64(b.pending))
	if len(state.Decisions) == 0 {
		return
	}
	last := state.LastDecision()
	m.lastRound.Set(float64(last.Time.Unix()))
	m.agreement.Set(last.GetAgreement())
	if figures := last.GetHeldOut(); figures != nil {
		m.f1.WithLabelValues("candidate").Set(figures.GetCandidateF1())
		m.f1.WithLabelValues("rival").Set(figures.GetRivalF1())
	}
}

// startRound returns the function that marks its end.
func (m *metrics) startRound() func() {
	began := time.Now()
	m.training.Set(1)
	return func() {
		m.training.Set(0)
		m.duration.Observe(time.Since(began).Seconds())
	}
}
