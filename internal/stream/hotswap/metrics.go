package hotswap

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	swaps, refusals, restarts prometheus.Counter
	active                    *prometheus.GaugeVec
	behind                    prometheus.Gauge
}

func newMetrics(registerer prometheus.Registerer) metrics {
	with := promauto.With(registerer)
	counter := func(name, help string) prometheus.Counter {
		return with.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	return metrics{
		swaps:    counter("treeline_grammar_swaps_total", "Swaps of the grammar or the plugin program."),
		refusals: counter("treeline_grammar_refusals_total", "Attempts to swap that were refused, so that the old plugin went on."),
		restarts: counter("treeline_plugin_restarts_total", "Attempts to restart a plugin that crashed or hung."),
		active: with.NewGaugeVec(prometheus.GaugeOpts{
			Name: "treeline_grammar_info", Help: "1 for the version of the grammar in use.",
		}, []string{"version"}),
		behind: with.NewGauge(prometheus.GaugeOpts{
			Name: "treeline_grammar_behind", Help: "1 while the grammar or program that ought to be in use stands refused.",
		}),
	}
}

func (m metrics) setActive(previous, version string) {
	m.active.WithLabelValues(version).Set(1)
	if previous != version {
		m.active.DeleteLabelValues(previous)
	}
}
