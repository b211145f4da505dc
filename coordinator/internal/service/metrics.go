package service

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/simrep/simrep/coordinator/internal/lease"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// metrics is a Prometheus collector that reads most of its figures when asked.
type metrics struct {
	service *Service
	commits prometheus.Histogram
}

func newMetrics(s *Service) *metrics {
	return &metrics{service: s, commits: prometheus.NewHistogram(prometheus.HistogramOpts{
		Name: "simrep_commit_seconds", Help: "Time to commit and apply one entry of results.",
		Buckets: prometheus.ExponentialBuckets(0.0005, 2, 14),
	})}
}

// Describe implements prometheus.Collector. Describing nothing leaves the metrics unchecked.
func (m *metrics) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (m *metrics) Collect(out chan<- prometheus.Metric) {
	s := m.service
	emit := func(name, help string, value float64, labels prometheus.Labels) {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(name, "_total") {
			kind = prometheus.CounterValue
		}
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("simrep_"+name, help, nil, labels), kind, value)
	}
	var leading, slots, busy, queued float64
	var workers []*pb.WorkerState
	if t := s.term.Load(); t != nil {
		t.schedule(func(s *lease.Scheduler, now time.Time) {
			leading, workers, queued = 1, s.Workers(now), float64(s.QueueBytes())
		})
	}
	for _, w := range workers {
		slots, busy = slots+float64(w.Slots), busy+float64(w.BusySlots)
	}
	s.mu.Lock()
	counters := s.counters
	s.mu.Unlock()
	stats := s.replica.Stats()

	emit("leader", "1 if this coordinator leads.", leading, nil)
	emit("workers", "Workers connected to this coordinator.", float64(len(workers)), nil)
	emit("slots", "Slots of the connected workers.", slots, nil)
	emit("slots_busy", "Slots that hold a lease.", busy, nil)
	emit("queue_bytes", "Results waiting for the log.", queued, nil)
	emit("leases_total", "Leases granted.", float64(counters.Granted), nil)
	emit("leases_hedged_total", "Leases that repeated a range that made no progress.", float64(counters.Hedged), nil)
	emit("workers_expired_total", "Workers given up for their silence.", float64(counters.Expired), nil)
	emit("replications_received_total", "Replications that workers delivered, wanted or not.",
		float64(counters.Received), nil)
	emit("worker_messages_total", "Messages from workers.", float64(counters.Messages), nil)
	emit("raft_term", "The current Raft term.", float64(stats.Term), nil)
	emit("raft_commit_index", "The last log entry known to be committed.", float64(stats.Committed), nil)
	emit("raft_applied_index", "The last log entry handed to the ledger.", float64(stats.Applied), nil)
	emit("stored_bytes", "Results and files on disk.", float64(stats.StoredBytes), nil)
	emit("has_vote", "0 while it catches up after a blank or restored folder.", one(s.replica.HasVote()), nil)
	emit("disk_low", "1 while its disk is down to the reserve.", one(s.replica.LacksRoom(0) != nil), nil)
	emit("numerics", "The highest numerics number that the cluster takes.", float64(s.replica.Numerics()), nil)
	emit("recoveries_total", "Times that it reopened its data, as after damage.", float64(s.config.Recoveries), nil)
	if expiry := s.config.CertificateExpiry; expiry != nil {
		emit("certificate_expiry_seconds", "Time left until its certificate expires.", time.Until(expiry()).Seconds(),
			nil)
	}
	runs, stored, damaged := m.countRuns()
	emit("runs_damaged", "Runs that have lost stored data.", damaged, nil)
	emit("replications_stored", "Replications stored, over all runs.", stored, nil)
	for number, name := range pb.Status_name {
		if number != 0 {
			emit("runs", "Runs by status.", runs[pb.Status(number)],
				prometheus.Labels{"status": strings.ToLower(strings.TrimPrefix(name, "STATUS_"))})
		}
	}
	m.commits.Collect(out)
}

func one(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (m *metrics) countRuns() (runs map[pb.Status]float64, stored, damaged float64) {
	runs = map[pb.Status]float64{}
	// After a fault there is nothing to count, and /healthz says why.
	_ = m.service.replica.View(func(l *ledger.Ledger) error {
		for _, r := range l.Runs() {
			runs[r.Status()]++
			stored += float64(r.StoredCount())
			damaged += one(r.Damage() != nil)
		}
		return nil
	})
	return runs, stored, damaged
}

// Handler serves /metrics, /healthz and /readyz. Health needs no leader, so that
// an orchestrator does not restart the coordinators that are waiting for a quorum.
func (s *Service) Handler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(s.metrics, collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /healthz", probe(s.unhealthy))
	mux.Handle("GET /readyz", probe(s.Unready))
	return mux
}

func (s *Service) unhealthy() error {
	if s.replica.Recoverable() {
		return nil
	}
	return s.replica.Fault()
}

func probe(trouble func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if err := trouble(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintln(w, "ok")
	}
}
