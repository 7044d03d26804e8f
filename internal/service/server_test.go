package service_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
)

func TestProbesAndMetrics(t *testing.T) {
	s, err := service.Listen("127.0.0.1:0")
	check.NoError(t, err)
	defer s.Close()
	expect := func(path string, status int, text string) {
		t.Helper()
		response, err := http.Get("http://" + s.Address() + path)
		check.NoError(t, err)
		defer response.Body.Close()
		if body, _ := io.ReadAll(response.Body); response.StatusCode != status || !strings.Contains(string(body), text) {
			t.Errorf("%s gave %d %.100q, want %d %q", path, response.StatusCode, body, status, text)
		}
	}
	expect("/readyz", http.StatusServiceUnavailable, "starting")
	s.AddCheck("first", func() error { return nil })
	expect("/readyz", http.StatusOK, "ok")
	s.AddCheck("second", func() error { return errors.New("broken") })
	expect("/readyz", http.StatusServiceUnavailable, "second: broken")
	expect("/healthz", http.StatusOK, "ok")
	expect("/metrics", http.StatusOK, "go_goroutines")

	_, err = service.Listen(s.Address())
	check.ErrorContains(t, err, "--http-listen")
}
