package worker

import (
	"context"
	_ "embed"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// httpTimeout bounds a request's headers, and the query behind its answer.
const httpTimeout = 5 * time.Second

//go:embed sql/freshness.sql
var freshnessSQL string

var (
	upGauge      = prometheus.NewDesc("pud_up", "Whether this worker has its database.", nil, nil)
	lagGauge     = prometheus.NewDesc("pud_lag_seconds", "How long the oldest request or change has waited.", []string{"table"}, nil)
	ageGauge     = prometheus.NewDesc("pud_result_age_seconds", "The time since the published result read the table.", []string{"table"}, nil)
	pollingGauge = prometheus.NewDesc("pud_polling", "Whether a followed table is polled, for want of replication.", []string{"table"}, nil)
)

// monitor serves /healthz and /metrics.
type monitor struct {
	// pool is nil while the worker takes no work.
	pool      atomic.Pointer[pgxpool.Pool]
	runs      *prometheus.CounterVec
	durations *prometheus.HistogramVec
	shards    prometheus.Counter
}

func newMonitor() *monitor {
	const quickest, factor, buckets = 0.05, 2, 16
	return &monitor{
		runs: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "pud_runs_total", Help: "The runs that this worker has made."},
			[]string{"table", "trigger", "status"}),
		durations: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "pud_run_duration_seconds", Help: "How long they took.", Buckets: prometheus.ExponentialBuckets(quickest, factor, buckets),
		}, []string{"table", "trigger"}),
		shards: prometheus.NewCounter(prometheus.CounterOpts{Name: "pud_shards_total", Help: "The shards that this worker has solved."}),
	}
}

func (m *monitor) setPool(pool *pgxpool.Pool) { m.pool.Store(pool) }

func (m *monitor) countRun(table, trigger string, took time.Duration, err error) {
	status := "succeeded"
	if err != nil {
		status = "failed"
	}
	m.runs.WithLabelValues(table, trigger, status).Inc()
	m.durations.WithLabelValues(table, trigger).Observe(took.Seconds())
}

func (m *monitor) listen(ctx context.Context, address string, log *slog.Logger) (stop func(), err error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("serve /healthz and /metrics: %w", err)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m, m.runs, m.durations, m.shards,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", m.health)
	server := &http.Server{Handler: mux, ReadHeaderTimeout: httpTimeout}
	go func() { _ = server.Serve(listener) }() // It ends with an error when it is closed.
	log.Info("listening", "address", listener.Addr().String())
	return func() { _ = server.Close() }, nil
}

func (m *monitor) health(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), httpTimeout)
	defer cancel()
	if pool := m.pool.Load(); pool == nil || pool.Ping(ctx) != nil {
		http.Error(w, "not serving", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

// Describe implements prometheus.Collector.
func (m *monitor) Describe(out chan<- *prometheus.Desc) {
	for _, gauge := range []*prometheus.Desc{upGauge, lagGauge, ageGauge, pollingGauge} {
		out <- gauge
	}
}

// Collect implements prometheus.Collector. It reports on all tables, whichever worker cleans them.
func (m *monitor) Collect(out chan<- prometheus.Metric) {
	up := 0.0
	if pool := m.pool.Load(); pool != nil && collectTables(pool, out) == nil {
		up = 1
	}
	out <- prometheus.MustNewConstMetric(upGauge, prometheus.GaugeValue, up)
}

func collectTables(pool *pgxpool.Pool, out chan<- prometheus.Metric) error {
	ctx, cancel := context.WithTimeout(context.Background(), httpTimeout)
	defer cancel()
	var table string
	var lag, age, polling *float64
	rows, _ := pool.Query(ctx, freshnessSQL) // ForEachRow reports the error.
	_, err := pgx.ForEachRow(rows, []any{&table, &lag, &age, &polling}, func() error {
		for gauge, value := range map[*prometheus.Desc]*float64{lagGauge: lag, ageGauge: age, pollingGauge: polling} {
			if value != nil {
				out <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, *value, table)
			}
		}
		return nil
	})
	return err
}
