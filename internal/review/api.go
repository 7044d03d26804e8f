package review

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"
	"unicode/utf8"
)

const (
	largestBody = 1 << 20
	// transferTime is how long a client may take to send its body, or to read the answer.
	transferTime = 30 * time.Second
)

// request is a call of the API that has passed the guards.
type request struct {
	*http.Request
	caller
	body []byte
}

// done is the answer of a call that has nothing more to say.
type done struct{}

// handle adds a route. Its handler has Config.Patience to answer.
func handle[Answer any](s *server, mux *http.ServeMux, pattern string, handler func(context.Context, request) (Answer, error)) {
	mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		call, err := s.admit(w, r)
		if err != nil {
			writeError(w, err)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), s.Patience)
		defer cancel()
		answer, err := handler(ctx, call)
		if err != nil {
			writeError(w, err)
			return
		}
		writeJSON(w, http.StatusOK, answer)
	})
}

func (s *server) admit(w http.ResponseWriter, r *http.Request) (request, error) {
	// These fail only for a connection that has no deadlines.
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(transferTime + s.Patience))
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(2*transferTime + s.Patience))
	who, err := s.identify(r)
	if err != nil {
		return request{}, err
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, largestBody))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return request{}, refusal(http.StatusRequestEntityTooLarge, "the request has more than %d bytes", largestBody)
	} else if err != nil {
		return request{}, invalid(err)
	}
	return request{r, who, body}, nil
}

// named refuses a caller who has given no name.
func named[Answer any](handler func(context.Context, request) (Answer, error)) func(context.Context, request) (Answer, error) {
	return func(ctx context.Context, r request) (answer Answer, err error) {
		if r.name == "" {
			return answer, refusal(http.StatusBadRequest, "say who you are in the %s header", annotatorHeader)
		}
		return handler(ctx, r)
	}
}

func decode[Body any](r request) (body Body, err error) {
	if !utf8.Valid(r.body) {
		return body, refusal(http.StatusBadRequest, "the request is not valid UTF-8")
	}
	if err := json.Unmarshal(r.body, &body); err != nil {
		return body, refusal(http.StatusBadRequest, "the request is not the JSON that %s takes: %v", r.URL.Path, err)
	}
	return body, nil
}

// statusError is a failure with a status of its own. Any other is taken for an outage.
type statusError struct {
	status  int
	message string
}

func (e statusError) Error() string { return e.message }

func refusal(status int, format string, args ...any) error {
	return statusError{status, fmt.Sprintf(format, args...)}
}

func invalid(err error) error { return statusError{http.StatusBadRequest, err.Error()} }

func writeError(w http.ResponseWriter, err error) {
	status := http.StatusServiceUnavailable
	if known, ok := errors.AsType[statusError](err); ok {
		status = known.status
	} else if !errors.Is(err, context.Canceled) {
		slog.Warn("a request of the review page failed", "cause", err)
	}
	if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	writeJSON(w, status, map[string]string{"error": err.Error()})
}

func writeJSON[Body any](w http.ResponseWriter, status int, body Body) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // A client that has gone needs no answer.
}
