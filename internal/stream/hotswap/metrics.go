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
	return metrics{
		swaps: with.NewCounter(prometheus.CounterOpts{
			Name: "treeline_grammar_swaps_total", Help: "Swaps of the grammar or the plugin program.",
		}),
		refusals: with.NewCounter(prometheus.CounterOpts{
			Name: "treeline_grammar_refusals_total", Help: "Attempts to swap that were refused, so that the old plugin went on.",
		}),
		restarts: with.NewCounter(prometheus.CounterOpts{
			Name: "treeline_plugin_restarts_total", Help: "Attempts to restart a plugin that crashed or hung.",
		}),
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
