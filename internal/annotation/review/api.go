package review

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/treeline-nlp/treeline/schemas"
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

// handle adds a route. Its handler has Config.Timeout to answer.
func handle[Answer any](s *server, mux *http.ServeMux, pattern string, handler func(context.Context, request) (Answer, error)) {
	mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		call, err := s.readRequest(w, r)
		if err != nil {
			writeError(w, err)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), s.Timeout)
		defer cancel()
		answer, err := handler(ctx, call)
		if err != nil {
			writeError(w, err)
			return
		}
		writeJSON(w, http.StatusOK, answer)
	})
}

// refuseOtherCalls answers in JSON where the mux would answer in plain text.
func refuseOtherCalls(mux *http.ServeMux) {
	const anyCall = "/api/"
	mux.HandleFunc(anyCall, func(w http.ResponseWriter, r *http.Request) {
		var methods []string
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodDelete} {
			if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != anyCall {
				methods = append(methods, method)
			}
		}
		if len(methods) == 0 {
			writeError(w, refusal(http.StatusNotFound, "the API has no %.200s", r.URL.Path))
			return
		}
		w.Header().Set("Allow", strings.Join(methods, ", "))
		writeError(w, refusal(http.StatusMethodNotAllowed, "%s takes %s", r.URL.Path, strings.Join(methods, " or ")))
	})
}

func (s *server) readRequest(w http.ResponseWriter, r *http.Request) (request, error) {
	// These fail only for a connection that has no deadlines.
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(transferTime + s.Timeout))
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(2*transferTime + s.Timeout))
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

// contentType passes over the form type, which is what curl says of any data. What starts as JSON must then be JSON,
// so that a slip in it is an error and not a sentence.
func (r request) contentType() string {
	switch given := r.Header.Get("Content-Type"); {
	case given != "" && !strings.HasPrefix(given, "application/x-www-form-urlencoded"):
		return given
	case bytes.HasPrefix(bytes.TrimSpace(r.body), []byte("{")):
		return schemas.JSON.ContentType()
	}
	return ""
}

// number reads a parameter of the query, which is 0 if it is absent.
func (r request) number(name string) (int32, error) {
	text := cmp.Or(r.URL.Query().Get(name), "0")
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0, refusal(http.StatusBadRequest, "%s is %q: it must be a whole number", name, text)
	}
	return int32(n), nil
}

func decode[Body any](r request) (body Body, err error) {
	if !utf8.Valid(r.body) {
		return body, refusal(http.StatusBadRequest, "the request is not valid UTF-8")
	}
	err = json.Unmarshal(r.body, &body)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		// Its own message speaks of Go's types.
		field := wrong.Field[strings.LastIndex(wrong.Field, ".")+1:]
		err = fmt.Errorf("%s cannot be a JSON %s (at byte %d)", cmp.Or(field, "the body"), wrong.Value, wrong.Offset)
	}
	if err != nil {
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

// refusal formats its message as fmt.Sprintf does, which is why it takes any.
func refusal(status int, format string, args ...any) error {
	return statusError{status, fmt.Sprintf(format, args...)}
}

func invalid(err error) error { return statusError{http.StatusBadRequest, err.Error()} }

func isRefusal(err error) bool {
	_, refused := errors.AsType[statusError](err)
	return refused
}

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
