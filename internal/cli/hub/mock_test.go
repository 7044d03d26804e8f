package hub

import (
	"cmp"
	"crypto/sha1"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

const modelName = "owner/tiny"

var (
	firstCommit  = strings.Repeat("a", 40)
	secondCommit = strings.Repeat("b", 40)
	weights      = strings.Repeat("0123456789abcdef", leastShown/16)
)

func TestMain(m *testing.M) {
	firstPause = 0
	os.Exit(m.Run())
}

// mockHub answers as the hub does, and sends for weights to a store at another address.
type mockHub struct {
	hub, store *httptest.Server
	home       string

	sync.Mutex
	commit string
	files  map[string]string
	// atHub and atStore get each request first, and say whether they answered it.
	atHub, atStore func(http.ResponseWriter, *http.Request) bool
	// gets has the file and the range of each download.
	gets []string
}

func newMockHub(t *testing.T) *mockHub {
	m := &mockHub{home: t.TempDir(), commit: firstCommit, files: map[string]string{
		configFile: `{"model_type": "bert"}`, "tokenizer.json": "{}", "vocab.txt": "a\n", "pytorch_model.bin": "pickle", weightsFile: weights,
	}}
	m.hub, m.store = httptest.NewServer(http.HandlerFunc(m.serveHub)), httptest.NewServer(http.HandlerFunc(m.serveStore))
	t.Cleanup(m.hub.Close)
	t.Cleanup(m.store.Close)
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "HF_") || strings.HasPrefix(name, "HUGGING") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("TRANSFORMERS_OFFLINE", "")
	t.Setenv("HF_HOME", m.home)
	t.Setenv("HF_ENDPOINT", m.hub.URL+"/")
	return m
}

func checksumOf(file, content string) string {
	if strings.HasSuffix(file, ".safetensors") {
		return fmt.Sprintf("%x", sha256.Sum256([]byte(content)))
	}
	return fmt.Sprintf("%x", sha1.Sum(fmt.Appendf(nil, "blob %d\x00%s", len(content), content)))
}

func fail(w http.ResponseWriter, status int, code string) bool {
	w.Header().Set("X-Error-Code", code)
	w.WriteHeader(status)
	return true
}

func (m *mockHub) serveHub(w http.ResponseWriter, r *http.Request) {
	if m.atHub != nil && m.atHub(w, r) {
		return
	}
	name, rest, _ := strings.Cut(r.URL.EscapedPath()[1:], "/resolve/")
	revision, file, _ := strings.Cut(rest, "/")
	content, ok := m.files[file]
	switch {
	case name == path.Base(modelName):
		http.Redirect(w, r, "/"+modelName+"/resolve/"+rest, http.StatusTemporaryRedirect)
	case name != modelName:
		fail(w, http.StatusUnauthorized, "")
	case !slices.Contains([]string{"main", "refs%2Fpr%2F1", m.commit}, revision):
		fail(w, http.StatusNotFound, "RevisionNotFound")
	case !ok:
		w.Header().Set("X-Repo-Commit", m.commit)
		fail(w, http.StatusNotFound, "EntryNotFound")
	case strings.HasSuffix(file, ".safetensors"):
		w.Header().Set("X-Repo-Commit", m.commit)
		w.Header().Set("X-Linked-Etag", strconv.Quote(checksumOf(file, content)))
		w.Header().Set("X-Linked-Size", strconv.Itoa(len(content)))
		http.Redirect(w, r, m.store.URL+"/"+file, http.StatusFound)
	default:
		w.Header().Set("X-Repo-Commit", m.commit)
		w.Header().Set("Etag", "W/"+strconv.Quote(checksumOf(file, content)))
		m.note(r)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(content))
	}
}

func (m *mockHub) serveStore(w http.ResponseWriter, r *http.Request) {
	m.note(r)
	if m.atStore == nil || !m.atStore(w, r) {
		w.Header().Set("Etag", `"of-the-store"`)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(m.files[path.Base(r.URL.Path)]))
	}
}

func (m *mockHub) note(r *http.Request) {
	m.Lock()
	defer m.Unlock()
	if r.Method == http.MethodGet {
		m.gets = append(m.gets, strings.TrimSpace(path.Base(r.URL.Path)+" "+r.Header.Get("Range")))
	}
}

// wantGets checks the downloads since the last call.
func (m *mockHub) wantGets(t *testing.T, want ...string) {
	t.Helper()
	m.Lock()
	defer m.Unlock()
	if !slices.Equal(m.gets, want) {
		t.Errorf("downloaded %q, want %q", m.gets, want)
	}
	m.gets = nil
}

// sendPart promises the rest of the weights, and sends only so much.
func sendPart(w http.ResponseWriter, r *http.Request, size int) {
	from, _ := strconv.Atoi(strings.Trim(cmp.Or(r.Header.Get("Range"), "0"), "bytes=-"))
	w.Header().Set("Content-Length", strconv.Itoa(len(weights)-from))
	if from > 0 {
		w.Header().Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", from, len(weights)-1, len(weights)))
		w.WriteHeader(http.StatusPartialContent)
	}
	fmt.Fprint(w, weights[from:min(from+size, len(weights))])
	_ = http.NewResponseController(w).Flush()
}
