package hub

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func mustResolve(t *testing.T, name string) Model {
	t.Helper()
	model, err := Resolve(t.Context(), name, Options{})
	if err != nil {
		t.Fatal(err)
	}
	wantFile(t, filepath.Join(model.Dir, weightsFile), weights)
	return model
}

func wantFile(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s has %.50q, want %.50q (%v)", path, got, want, err)
	}
}

func wantError(t *testing.T, name string, parts ...string) {
	t.Helper()
	_, err := Resolve(t.Context(), name, Options{})
	for _, part := range append(parts, name) {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

func mustWrite(t *testing.T, path, text string) {
	t.Helper()
	if err := writeFile(path, text); err != nil {
		t.Fatal(err)
	}
}

func (m *mockHub) path(parts ...string) string {
	return filepath.Join(m.home, "hub", "models--owner--tiny", filepath.Join(parts...))
}

func (m *mockHub) partial() string {
	return m.path("blobs", checksumOf(weightsFile, weights)+".incomplete")
}

func TestDownloadFillsPythonsCache(t *testing.T) {
	m := newMockHub(t)
	var log bytes.Buffer
	model, err := Resolve(t.Context(), modelName, Options{Log: slog.New(slog.NewTextHandler(&log, nil))})
	if want := (Model{m.path("snapshots", firstCommit), modelName, firstCommit}); err != nil || model != want {
		t.Fatalf("got %v, %v, want %v", model, err, want)
	}
	m.wantGets(t, configFile, "tokenizer.json", weightsFile)
	wantFile(t, m.path("refs", "main"), firstCommit)
	wantFile(t, m.path(".no_exist", firstCommit, "tokenizer_config.json"), "")
	for _, file := range []string{configFile, weightsFile} {
		checksum := checksumOf(file, m.files[file])
		wantFile(t, m.path("blobs", checksum), m.files[file])
		wantFile(t, filepath.Join(m.home, "hub", ".locks", "models--owner--tiny", checksum+".lock"), "")
		if target, _ := os.Readlink(filepath.Join(model.Dir, file)); target != "../../blobs/"+checksum {
			t.Errorf("%s links to %q", file, target)
		}
	}
	if !strings.Contains(log.String(), "downloading file="+weightsFile) {
		t.Errorf("no progress in %q", &log)
	}

	mustResolve(t, modelName)
	m.wantGets(t)
	if err := os.Remove(m.path("blobs", checksumOf(weightsFile, weights))); err != nil {
		t.Fatal(err)
	}
	mustResolve(t, modelName)
	m.wantGets(t, weightsFile)
}

func TestNamesAndRevisions(t *testing.T) {
	m := newMockHub(t)
	for _, name := range []string{"tiny", modelName + "@" + firstCommit, modelName + "@refs/pr/1"} {
		if model := mustResolve(t, name); model.Revision != firstCommit || !strings.HasPrefix(name, model.Name) {
			t.Errorf("%s is %v", name, model)
		}
	}
	wantFile(t, m.path("refs", "refs", "pr", "1"), firstCommit)
	wantError(t, "owner/other", "no such model", "HF_TOKEN")
	wantError(t, modelName+"@v2", "no such revision")
	wantError(t, modelName+"@../main", "no branch")
	for _, name := range []string{"", "./missing", "a/b/c", "a--b", filepath.Join(m.home, "missing")} {
		wantError(t, name, "no folder")
	}
}

func TestANewRevisionFetchesOnlyWhatChangedAndCountsOnlyWhenWhole(t *testing.T) {
	m := newMockHub(t)
	mustResolve(t, modelName)
	m.gets, m.commit, m.files[configFile] = nil, secondCommit, `{"model_type": "roberta"}`
	if _, err := Resolve(t.Context(), modelName, Options{CheckTokeniser: func(string) error { return errors.ErrUnsupported }}); err == nil {
		t.Fatal("no error")
	}
	wantFile(t, m.path("refs", "main"), firstCommit)
	mustResolve(t, modelName)
	wantFile(t, m.path("refs", "main"), secondCommit)
	m.wantGets(t, configFile)
}

func TestChecksComeBeforeTheWeights(t *testing.T) {
	m := newMockHub(t)
	_, err := Resolve(t.Context(), modelName, Options{CheckConfig: func(dir string) error { return errors.New(configIn(dir)) }})
	if err == nil || !strings.HasSuffix(err.Error(), m.files[configFile]) {
		t.Errorf("got %v", err)
	}
	m.wantGets(t, configFile)
	_, err = Resolve(t.Context(), modelName, Options{CheckTokeniser: func(string) error { return errors.ErrUnsupported }})
	if !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
	m.wantGets(t, "tokenizer.json")
}

func TestOlderTokeniserAndShardedWeights(t *testing.T) {
	m := newMockHub(t)
	m.files = map[string]string{
		configFile: "{}", "vocab.json": `{"a": 0}`, "merges.txt": "", "1.safetensors": "one", "2.safetensors": "two",
		indexFile: `{"weight_map": {"a": "2.safetensors", "b": "1.safetensors", "c": "2.safetensors"}}`,
	}
	model, err := Resolve(t.Context(), modelName, Options{})
	if err != nil {
		t.Fatal(err)
	}
	m.wantGets(t, configFile, "vocab.json", indexFile, "1.safetensors", "2.safetensors")
	wantFile(t, filepath.Join(model.Dir, "merges.txt"), "")

	m.commit, m.files[indexFile] = secondCommit, `{"weight_map": {"a": "../1.safetensors"}}`
	wantError(t, modelName, `"../1.safetensors", which is no file of the model`)
}

func TestMissingFiles(t *testing.T) {
	for want, missing := range map[string][]string{
		"with a config.json":   {configFile},
		"no tokenizer.json":    {"tokenizer.json", "vocab.txt"},
		"no model.safetensors": {weightsFile},
	} {
		m := newMockHub(t)
		for _, file := range missing {
			delete(m.files, file)
		}
		wantError(t, modelName, want)
	}
}

func TestAFolderIsUsedAsItIs(t *testing.T) {
	m := newMockHub(t)
	t.Chdir(t.TempDir())
	mustWrite(t, filepath.Join(modelName, configFile), "\uFEFF{}")
	mustWrite(t, filepath.Join(modelName, "vocab.txt"), "a\n")
	wantError(t, modelName, "no model.safetensors", "save_pretrained")
	mustWrite(t, filepath.Join(modelName, weightsFile), weights)
	var config string
	model, err := Resolve(t.Context(), modelName, Options{CheckConfig: func(dir string) error { config = configIn(dir); return nil }})
	if err != nil || model.Name != "tiny" || model.Revision != "" || config != "{}" {
		t.Errorf("got %v, %v and the config %q", model, err, config)
	}
	wantError(t, filepath.Join(modelName, weightsFile), "give the folder")
	m.wantGets(t)
}

func TestWithoutTheHub(t *testing.T) {
	for reason, cutOff := range map[string]func(*mockHub){
		"cannot be reached": func(m *mockHub) {
			m.atHub = func(http.ResponseWriter, *http.Request) bool { panic(http.ErrAbortHandler) }
		},
		"503": func(m *mockHub) {
			m.atHub = func(w http.ResponseWriter, _ *http.Request) bool { return fail(w, http.StatusServiceUnavailable, "") }
		},
		"does not answer as a hub": func(m *mockHub) { m.atHub = func(http.ResponseWriter, *http.Request) bool { return true } },
		"HF_HUB_OFFLINE": func(m *mockHub) {
			t.Setenv("HF_HUB_OFFLINE", "yes")
			m.atHub = func(http.ResponseWriter, *http.Request) bool { t.Error("a request while offline"); return true }
		},
	} {
		m := newMockHub(t)
		online := mustResolve(t, modelName)
		cutOff(m)
		if mustResolve(t, modelName) != online || mustResolve(t, modelName+"@"+firstCommit) != online {
			t.Errorf("%s: the cache gives another model", reason)
		}
		wantError(t, "owner/other", reason, "not in the cache")
		if err := os.Remove(filepath.Join(online.Dir, weightsFile)); err != nil {
			t.Fatal(err)
		}
		wantError(t, modelName, reason, "no model.safetensors")
	}
}

func TestTheTokenGoesToTheHubAlone(t *testing.T) {
	m := newMockHub(t)
	m.atHub = func(w http.ResponseWriter, r *http.Request) bool {
		return r.Header.Get("Authorization") != "Bearer right" && fail(w, http.StatusUnauthorized, "GatedRepo")
	}
	m.atStore = func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Header.Get("Authorization") != "" {
			t.Error("the store got the token")
		}
		return false
	}
	wantError(t, modelName, "gated", "set HF_TOKEN")
	mustWrite(t, filepath.Join(m.home, "token"), "right\r\n")
	t.Setenv("HF_TOKEN", "wrong")
	wantError(t, modelName, "gated", "token that was sent")
	t.Setenv("HF_TOKEN", "")
	mustResolve(t, modelName)
}

func TestABrokenDownloadGoesOnWhereItStopped(t *testing.T) {
	m := newMockHub(t)
	part := len(weights) / (maxTries + 3)
	m.atStore = func(w http.ResponseWriter, r *http.Request) bool { sendPart(w, r, part); return true }
	mustResolve(t, modelName)
	want := []string{configFile, "tokenizer.json", weightsFile}
	for from := part; from < len(weights); from += part {
		want = append(want, fmt.Sprintf("%s bytes=%d-", weightsFile, from))
	}
	m.wantGets(t, want...)
}

func TestAStalledDownloadIsTriedAgain(t *testing.T) {
	m := newMockHub(t)
	t.Setenv("HF_HUB_DOWNLOAD_TIMEOUT", "1")
	m.atStore = func(w http.ResponseWriter, r *http.Request) bool {
		if r.Header.Get("Range") != "" {
			return false
		}
		sendPart(w, r, 100)
		<-r.Context().Done()
		return true
	}
	mustResolve(t, modelName)
}

func TestALaterRunResumes(t *testing.T) {
	m := newMockHub(t)
	m.atStore = func(w http.ResponseWriter, r *http.Request) bool {
		if r.Header.Get("Range") != "" {
			return fail(w, http.StatusBadGateway, "")
		}
		sendPart(w, r, 100)
		return true
	}
	wantError(t, modelName, "502", "from byte 100")
	m.atStore, m.gets = nil, nil
	mustResolve(t, modelName)
	m.wantGets(t, weightsFile+" bytes=100-")
}

func TestWhateverAnEarlierRunLeft(t *testing.T) {
	for _, left := range []string{"", "damaged", weights[:9], weights, weights + "more"} {
		for _, takesRanges := range []bool{true, false} {
			m := newMockHub(t)
			m.atStore = func(_ http.ResponseWriter, r *http.Request) bool {
				if !takesRanges {
					r.Header.Del("Range")
				}
				return false
			}
			mustWrite(t, m.partial(), left)
			mustResolve(t, modelName)
		}
	}
}

func TestAWrongChecksumKeepsNothing(t *testing.T) {
	m := newMockHub(t)
	m.atStore = func(w http.ResponseWriter, _ *http.Request) bool { fmt.Fprint(w, "x"+weights[1:]); return true }
	wantError(t, modelName, weightsFile, "checksum")
	if exists(m.partial()) || exists(m.path("blobs", checksumOf(weightsFile, weights))) {
		t.Error("the wrong file was kept")
	}
}

func TestCancelling(t *testing.T) {
	m := newMockHub(t)
	ctx, cancel := context.WithCancel(t.Context())
	m.atStore = func(w http.ResponseWriter, r *http.Request) bool { sendPart(w, r, 100); cancel(); return true }
	if _, err := Resolve(ctx, modelName, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRunsAtOnceDownloadOnce(t *testing.T) {
	m := newMockHub(t)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if _, err := Resolve(t.Context(), modelName, Options{}); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	m.wantGets(t, configFile, "tokenizer.json", weightsFile)
}

func TestEnvironment(t *testing.T) {
	newMockHub(t)
	t.Setenv("HOME", "/home/a")
	t.Setenv("HF_HOME", "")
	t.Setenv("HF_HUB_DISABLE_IMPLICIT_TOKEN", "1")
	// Each overrides those before it.
	for _, c := range [][3]string{
		{"XDG_CACHE_HOME", "", "/home/a/.cache/huggingface/hub"},
		{"XDG_CACHE_HOME", "/x", "/x/huggingface/hub"},
		{"HF_HOME", "~/hf", "/home/a/hf/hub"},
		{"HF_HUB_CACHE", "$HOME/models", "/home/a/models"},
	} {
		t.Setenv(c[0], c[1])
		if env, err := readEnvironment(); err != nil || env.cache != c[2] {
			t.Errorf("with %s=%s the cache is %s, want %s (%v)", c[0], c[1], env.cache, c[2], err)
		}
	}
	t.Setenv("HF_ENDPOINT", "localhost")
	if _, err := readEnvironment(); err == nil {
		t.Error("an endpoint without a scheme was taken")
	}
}

func configIn(dir string) string {
	config, _ := os.ReadFile(filepath.Join(dir, configFile))
	return strings.TrimPrefix(string(config), "\uFEFF")
}
