package rig

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Process is a running service.
type Process struct {
	Stdout, Stderr Output

	cmd    *exec.Cmd
	exited chan struct{}
	err    error
}

// Output is what a process has written so far.
type Output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *Output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(data)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Command returns a command that no TREELINE_* variable of ours can point at another broker, and that dies with us.
func Command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "TREELINE_") })
	cmd.SysProcAttr = diesWithParent()
	return cmd
}

// Start starts the command. The caller must call Stop or Kill.
func Start(cmd *exec.Cmd) (*Process, error) {
	p := &Process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.Stdout, &p.Stderr
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		p.err = cmd.Wait()
		close(p.exited)
	}()
	return p, nil
}

// StartWorker starts a worker that serves HTTP on a free port.
func StartWorker(program string, brokers []string, flags ...string) (*Process, error) {
	args := []string{"worker", "--brokers", strings.Join(brokers, ","), "--http-listen", "127.0.0.1:0"}
	return Start(Command(program, append(args, flags...)...))
}

// Running reports whether the process is still there.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// Kill is kill -9. It does nothing to a process that has ended.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // Its only error is that the process has ended.
	<-p.exited
}

// Stop sends SIGTERM, and returns an error unless the process then exits with 0.
func (p *Process) Stop() error {
	if err := p.cmd.Process.Signal(syscall.SIGTERM); err != nil {
		return p.Explain(errors.New("the process had ended already"))
	}
	return p.Wait()
}

// Wait returns an error unless the process exits with 0. It kills one that takes too long.
func (p *Process) Wait() error {
	defer time.AfterFunc(Timeout, p.Kill).Stop()
	<-p.exited
	return p.Explain(p.err)
}

// Explain adds the end of the process's log to an error.
func (p *Process) Explain(err error) error {
	if err == nil {
		return nil
	}
	log := p.Stderr.String()
	return fmt.Errorf("%w; the log of process %d ends:\n%s", err, p.cmd.Process.Pid, log[max(len(log)-3000, 0):])
}

// Address returns the loopback address that the process has logged under a key, or "".
// The key is a regular expression.
func (p *Process) Address(key string) string {
	logged := regexp.MustCompile(`\b(?:` + key + `)"?[=:]"?(?:http://)?(127\.0\.0\.1:\d+)`)
	if match := logged.FindStringSubmatch(p.Stderr.String()); match != nil {
		return match[1]
	}
	return ""
}

// Call sends the process's HTTP server a request, such as "GET /readyz", and returns the status and the answer.
func (p *Process) Call(route string, header http.Header, body string) (status int, answer string, err error) {
	address := p.Address("address|http")
	if address == "" {
		return 0, "", errors.New("the process serves no HTTP yet")
	}
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequest(method, "http://"+address+path, strings.NewReader(body))
	if err != nil {
		return 0, "", err
	}
	maps.Copy(request.Header, header)
	response, err := (&http.Client{Timeout: Timeout}).Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	return response.StatusCode, string(data), err
}

// Get returns a page of the process's HTTP server. Any status but 200 is an error.
func (p *Process) Get(path string) (string, error) {
	status, page, err := p.Call("GET "+path, nil, "")
	if err == nil && status != http.StatusOK {
		err = fmt.Errorf("%s: status %d: %s", path, status, page)
	}
	return page, err
}

// AwaitReady waits for /readyz.
func (p *Process) AwaitReady(ctx context.Context) error {
	var unready error
	err := Await(ctx, "the process is ready", func() bool {
		_, unready = p.Get("/readyz")
		return unready == nil || !p.Running()
	})
	return p.Explain(errors.Join(err, unready))
}

// Metric returns the value of a series, named as /metrics prints it. One that cannot be read is 0.
func (p *Process) Metric(series string) float64 {
	page, _ := p.Get("/metrics")
	_, rest, _ := strings.Cut(page, "\n"+series+" ")
	line, _, _ := strings.Cut(rest, "\n")
	value, _ := strconv.ParseFloat(line, 64)
	return value
}
