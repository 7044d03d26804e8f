// Package schemamock gives a test a Schema Registry on a loopback socket. It keeps schemas as they are sent, and checks none.
package schemamock

import (
	"encoding/binary"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

// Reference names another schema by its subject.
type Reference struct {
	Name    string `json:"name"`
	Subject string `json:"subject"`
	Version int    `json:"version"`
}

type entry struct {
	ID         int         `json:"id"`
	GUID       string      `json:"guid"`
	Subject    string      `json:"subject"`
	Version    int         `json:"version"`
	Type       string      `json:"schemaType,omitempty"`
	Text       string      `json:"schema"`
	References []Reference `json:"references,omitempty"`
}

// Registry is a server that has not started: call Start or StartTLS.
type Registry struct {
	*httptest.Server
	// Login, if it is set before the start, is the user:password that requests need.
	Login string
	// Failure, unless it is zero, is the status with which a proxy answers in the registry's place.
	Failure  atomic.Int32
	Requests atomic.Int32

	mu      sync.Mutex
	entries []entry
}

// New returns a registry with no schemas, which stops when the test ends.
func New(t testing.TB) *Registry {
	r, mux := new(Registry), http.NewServeMux()
	find := func(pattern string, code int, matches func(request *http.Request, sent, e entry) bool) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, request *http.Request) {
			var sent entry
			_ = json.NewDecoder(request.Body).Decode(&sent) // A GET has none.
			r.mu.Lock()
			defer r.mu.Unlock()
			if i := slices.IndexFunc(r.entries, func(e entry) bool { return matches(request, sent, e) }); i >= 0 {
				_ = json.NewEncoder(w).Encode(r.entries[i])
			} else if code == 0 {
				sent.Subject = request.PathValue("subject")
				_ = json.NewEncoder(w).Encode(r.add(sent))
			} else {
				refuse(w, code)
			}
		})
	}
	same := func(q *http.Request, sent, e entry) bool {
		return e.Subject == q.PathValue("subject") && e.Text == sent.Text
	}
	find("POST /subjects/{subject}/versions", 0, same)
	find("POST /subjects/{subject}", 40403, same)
	find("GET /schemas/ids/{id}", 40403, func(q *http.Request, _, e entry) bool { return strconv.Itoa(e.ID) == q.PathValue("id") })
	find("GET /schemas/guids/{guid}", 40403, func(q *http.Request, _, e entry) bool { return e.GUID == q.PathValue("guid") })
	find("GET /subjects/{subject}/versions/{version}", 40402, func(q *http.Request, _, e entry) bool {
		return e.Subject == q.PathValue("subject") && strconv.Itoa(e.Version) == q.PathValue("version")
	})
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) { refuse(w, http.StatusNotFound) })
	r.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r.Requests.Add(1)
		if status := int(r.Failure.Load()); status != 0 {
			http.Error(w, "<html>No.</html>", status)
		} else if user, password, _ := request.BasicAuth(); r.Login != "" && user+":"+password != r.Login {
			refuse(w, http.StatusUnauthorized)
		} else {
			mux.ServeHTTP(w, request)
		}
	}))
	t.Cleanup(r.Close)
	return r
}

// refuse takes the registry's code for an error, which starts with its status.
func refuse(w http.ResponseWriter, code int) {
	status, _ := strconv.Atoi(strconv.Itoa(code)[:3])
	w.WriteHeader(status)
	fmt.Fprintf(w, `{"error_code": %d, "message": "%s"}`, code, http.StatusText(status))
}

// Authority returns the certificate of a registry that speaks TLS, in PEM.
func (r *Registry) Authority() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: r.Certificate().Raw})
}

// Add registers a schema, and returns the start of its records.
func (r *Registry) Add(subject, kind, text string, references ...Reference) (frame string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := r.add(entry{Subject: subject, Type: kind, Text: text, References: references})
	return string(binary.BigEndian.AppendUint32([]byte{0}, uint32(e.ID)))
}

func (r *Registry) add(e entry) entry {
	e.ID, e.Version = len(r.entries)+1, 1
	e.GUID = fmt.Sprintf("01234567-89ab-cdef-0123-%012x", e.ID)
	for _, earlier := range r.entries {
		if earlier.Subject == e.Subject {
			e.Version++
		}
	}
	r.entries = append(r.entries, e)
	return e
}
