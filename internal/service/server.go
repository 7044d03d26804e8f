// Package service is the HTTP side of a long-running command: /metrics, /healthz, /readyz, and whatever it adds.
package service

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/spf13/pflag"
)

// AddListenFlag adds --http-listen. The default must be on loopback.
func AddListenFlag(flags *pflag.FlagSet, address *string, defaultAddress string) {
	flags.StringVar(address, "http-listen", defaultAddress, "`address` for HTTP: /metrics, /healthz and /readyz")
}

// UnlessStopped drops the error of a start that a signal cut short: a service that is told to stop has not failed.
func UnlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil //nolint:nilerr // The signal is the cause of err.
	}
	return err
}

// Server answers HTTP from Listen until Close. Routes, metrics and checks can be added at any time.
type Server struct {
	Mux     *http.ServeMux
	Metrics *prometheus.Registry

	address net.Addr
	http    *http.Server

	mu     sync.Mutex
	checks []check
}

type check struct {
	name  string
	ready func() error
}

// Listen starts a server, which is not ready until it has a check.
func Listen(address string) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP; choose another --http-listen: %w", err)
	}
	s := &Server{Mux: http.NewServeMux(), Metrics: prometheus.NewRegistry(), address: listener.Addr()}
	s.Metrics.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	s.Mux.Handle("GET /metrics", promhttp.HandlerFor(s.Metrics, promhttp.HandlerOpts{}))
	s.Mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { answer(w, nil) })
	s.Mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) { answer(w, s.Ready()) })
	s.http = &http.Server{Handler: s.Mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	go s.http.Serve(listener) //nolint:errcheck // It retries a failed accept, and so ends only with Close.
	return s, nil
}

// Address returns the host:port that the server listens on.
func (s *Server) Address() string { return s.address.String() }

// AddCheck makes /readyz fail, with the name and the error, whenever ready fails. Ready must not block.
func (s *Server) AddCheck(name string, ready func() error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.checks = append(s.checks, check{name, ready})
}

// Ready returns what /readyz would say.
func (s *Server) Ready() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.checks) == 0 {
		return errors.New("starting")
	}
	var failures []error
	for _, c := range s.checks {
		if err := c.ready(); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", c.name, err))
		}
	}
	return errors.Join(failures...)
}

// AwaitReady waits until the server is ready, and returns false if ctx ends first.
func (s *Server) AwaitReady(ctx context.Context) bool {
	for s.Ready() != nil && ctx.Err() == nil {
		time.Sleep(20 * time.Millisecond)
	}
	return ctx.Err() == nil
}

// Close gives requests in flight a moment to finish, and stops.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		_ = s.http.Close() // The listener, whose error this would be, is closed already.
	}
}

func answer(w http.ResponseWriter, err error) {
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	_, _ = fmt.Fprintln(w, "ok") // A client that has gone needs no answer.
}
