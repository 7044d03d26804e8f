package hub

import (
	"cmp"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// environment is the variables of huggingface_hub, with its defaults.
type environment struct {
	endpoint     *url.URL
	cache, token string
	offline      bool
	// The hub has describeTimeout to answer for a file, and a download may stand still for stallTimeout.
	describeTimeout, stallTimeout time.Duration
}

func readEnvironment() (environment, error) {
	home := cmp.Or(os.Getenv("HF_HOME"), filepath.Join(cmp.Or(os.Getenv("XDG_CACHE_HOME"), "~/.cache"), "huggingface"))
	env := environment{
		cache:           expand(cmp.Or(os.Getenv("HF_HUB_CACHE"), os.Getenv("HUGGINGFACE_HUB_CACHE"), filepath.Join(home, "hub"))),
		offline:         isTrue(cmp.Or(os.Getenv("HF_HUB_OFFLINE"), os.Getenv("TRANSFORMERS_OFFLINE"))),
		describeTimeout: timeout("HF_HUB_ETAG_TIMEOUT"),
		stallTimeout:    timeout("HF_HUB_DOWNLOAD_TIMEOUT"),
	}
	if strings.HasPrefix(env.cache, "~/") {
		return env, errors.New("there is no home folder for the cache: set HF_HOME")
	}
	if !isTrue(os.Getenv("HF_HUB_DISABLE_IMPLICIT_TOKEN")) {
		env.token = strings.TrimSpace(cmp.Or(os.Getenv("HF_TOKEN"), os.Getenv("HUGGING_FACE_HUB_TOKEN")))
		if env.token == "" {
			saved, _ := os.ReadFile(expand(cmp.Or(os.Getenv("HF_TOKEN_PATH"), filepath.Join(home, "token")))) // Most users have none.
			env.token = strings.TrimSpace(strings.TrimPrefix(string(saved), "\uFEFF"))
		}
	}
	var err error
	env.endpoint, err = url.Parse(strings.TrimRight(cmp.Or(os.Getenv("HF_ENDPOINT"), "https://huggingface.co"), "/"))
	if err != nil || env.endpoint.Host == "" || env.endpoint.Scheme != "https" && env.endpoint.Scheme != "http" {
		return env, errors.New("HF_ENDPOINT is no address that starts with https:// or http://")
	}
	return env, nil
}

// expand replaces a leading tilde, and the variables that are set.
func expand(path string) string {
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(filepath.ToSlash(path), "~/")) {
		path = home + path[1:]
	}
	return os.Expand(path, func(name string) string {
		if value, ok := os.LookupEnv(name); ok {
			return value
		}
		return "$" + name
	})
}

func isTrue(value string) bool {
	return slices.Contains([]string{"1", "ON", "YES", "TRUE"}, strings.ToUpper(value))
}

func timeout(variable string) time.Duration {
	// A number too large for 32 bits comes back as the largest that fits.
	if seconds, _ := strconv.ParseInt(os.Getenv(variable), 10, 32); seconds > 0 {
		return time.Duration(seconds) * time.Second
	}
	return 10 * time.Second
}
