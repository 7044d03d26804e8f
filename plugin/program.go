package plugin

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// Program is a plugin's executable on the local disk.
type Program struct {
	// Path is the file. It is not looked up in PATH.
	Path string
	Args []string
	// Env lists variables for the plugin, as NAME=value, or as NAME to pass on the host's own.
	// Of the rest it gets only a few that hold no secrets, such as PATH, HOME and LANG.
	Env []string
	// SHA256, if set, is the file's digest in hex. It is checked before every launch.
	SHA256 string
}

// inherited names the variables that every plugin gets.
var inherited = []string{
	"PATH", "HOME", "TMPDIR", "TZ", "LANG", "LC_ALL", "LC_CTYPE",
	"SYSTEMROOT", "TEMP", "TMP", "USERPROFILE",
	"GOGC", "GOMEMLIMIT", "GODEBUG", "GOTRACEBACK", "GORACE", "GOCOVERDIR",
}

func (p Program) environment(workers int) []string {
	env := []string{fmt.Sprintf("GOMAXPROCS=%d", workers), fmt.Sprintf("TREELINE_PLUGIN_WORKERS=%d", workers)}
	for _, list := range [][]string{inherited, p.Env} {
		for _, entry := range list {
			if strings.Contains(entry, "=") {
				env = append(env, entry)
			} else if value, ok := os.LookupEnv(entry); ok {
				env = append(env, entry+"="+value)
			}
		}
	}
	return env
}

// executable is a program whose file is held open, so that a restart runs what was checked,
// even if the path has since been removed or given to a program that was refused.
type executable struct {
	Program
	file *os.File
}

func (p Program) open() (*executable, error) {
	var err error
	if p.Path, err = filepath.Abs(p.Path); err != nil {
		return nil, err
	}
	if info, err := os.Stat(p.Path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("the plugin %s is not a file", p.Path)
	}
	file, err := os.Open(p.Path)
	if err != nil {
		return nil, fmt.Errorf("the plugin cannot be read: %w", err)
	}
	return &executable{p, file}, nil
}

func (e *executable) close() { _ = e.file.Close() }

// launchPath checks the digest, and returns the path to execute.
func (e *executable) launchPath() (string, error) {
	held, err := e.file.Stat()
	if err != nil {
		return "", err
	}
	if err := e.checkDigest(held.Size()); err != nil {
		return "", err
	}
	current, err := os.Stat(e.Path)
	replaced := err != nil || !os.SameFile(held, current)
	// A script needs its real path to find the files beside it.
	if runtime.GOOS == "linux" && (replaced || e.SHA256 != "") && !e.isScript() {
		return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), e.file.Fd()), nil
	}
	if replaced && e.SHA256 != "" {
		return "", fmt.Errorf("the plugin %s was replaced after its SHA-256 was checked", e.Path)
	}
	return e.Path, nil
}

func (e *executable) checkDigest(size int64) error {
	if e.SHA256 == "" {
		return nil
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(e.file, 0, size)); err != nil {
		return err
	}
	if digest := hex.EncodeToString(hash.Sum(nil)); !strings.EqualFold(digest, e.SHA256) {
		return fmt.Errorf("the plugin %s has the SHA-256 %s, not %s", e.Path, digest, e.SHA256)
	}
	return nil
}

func (e *executable) isScript() bool {
	var head [2]byte
	_, _ = e.file.ReadAt(head[:], 0)
	return string(head[:]) == "#!"
}
