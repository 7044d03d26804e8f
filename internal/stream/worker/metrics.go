package worker

import (
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/schemaregistry"
	"github.com/treeline-nlp/treeline/schemas"
)

type metrics struct {
	records, tombstones, sentences, tokens, fallbacks prometheus.Counter
	deadLetters, selected                             *prometheus.CounterVec
	inFlight                                          prometheus.Gauge
	latency, confidence                               prometheus.Histogram
}

func newMetrics(registry prometheus.Registerer, group *consumer.Group) *metrics {
	factory := promauto.With(registry)
	counter := func(name, help string) prometheus.Counter {
		return factory.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	m := &metrics{
		records:    counter("treeline_records_total", "Input records whose output or dead letter is acknowledged."),
		tombstones: counter("treeline_tombstones_total", "Input records with no value, or that stand for a delete, which are passed over."),
		sentences:  counter("treeline_sentences_total", "Sentences parsed."),
		tokens:     counter("treeline_tokens_total", "Tokens parsed."),
		fallbacks:  counter("treeline_fallbacks_total", "Sentences whose tree was pieced together."),
		deadLetters: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "treeline_dead_letters_total", Help: "Input records sent to dead letters.",
		}, []string{"reason"}),
		selected: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "treeline_review_selected_total", Help: "Trees copied to the review topic.",
		}, []string{"reason"}),
		inFlight: factory.NewGauge(prometheus.GaugeOpts{
			Name: "treeline_records_in_flight", Help: "Input records that are taken up and not finished.",
		}),
		latency: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "treeline_record_duration_seconds", Help: "Time from taking up a record to the acknowledgement of all its output.",
			Buckets: append([]float64{0.001, 0.0025}, prometheus.DefBuckets...),
		}),
		confidence: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "treeline_sentence_confidence", Help: "Expected F1 of each tree.",
			Buckets: []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1},
		}),
	}
	for _, reason := range reasons {
		m.deadLetters.WithLabelValues(reason) // A rate needs the zero before the first letter.
	}
	registry.MustRegister(lagCollector{group})
	return m
}

// addRegistryMetric takes nil for no Schema Registry, so that every worker has the same metrics.
func addRegistryMetric(registry prometheus.Registerer, client *schemaregistry.Client) {
	promauto.With(registry).NewCounterFunc(prometheus.CounterOpts{
		Name: "treeline_schema_registry_failures_total", Help: "Requests of the Schema Registry that failed, and are made again.",
	}, func() float64 {
		if client == nil {
			return 0
		}
		return float64(client.Failures())
	})
}

func (m *metrics) observe(t *schemas.Tree) {
	if len(t.GetTokens()) == 0 {
		return
	}
	m.sentences.Inc()
	m.tokens.Add(float64(len(t.GetTokens())))
	m.confidence.Observe(t.GetConfidence())
	if t.GetFallback() {
		m.fallbacks.Inc()
	}
}

// lagCollector asks the group at each scrape, so that a partition which has moved on leaves no stale series.
type lagCollector struct{ group *consumer.Group }

var lagDescription = prometheus.NewDesc("treeline_consumer_lag",
	"Offsets that wait or are in flight, in each partition that this worker holds.", []string{"partition"}, nil)

func (lagCollector) Describe(out chan<- *prometheus.Desc) { out <- lagDescription }

func (c lagCollector) Collect(out chan<- prometheus.Metric) {
	lags, _ := c.group.Lag()
	for partition, lag := range lags {
		out <- prometheus.MustNewConstMetric(lagDescription, prometheus.GaugeValue, float64(lag), strconv.Itoa(partition))
	}
}
