package plugin

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// child is a plugin's operating-system process, as go-plugin's runner. The library's own runner would hand
// the plugin our standard input, leave it in our process group, and let it outlive us.
type child struct {
	cmd *exec.Cmd
	// handshake gives the first line of the plugin's standard output.
	handshake io.ReadCloser
	// stdin is the plugin's standard input. Nothing is written to it: its end tells the plugin to exit.
	stdin  io.Closer
	exited chan struct{}
}

func (c *child) Start(context.Context) error {
	stdout, pluginStdout, err := os.Pipe()
	if err != nil {
		return err
	}
	defer func() { _ = pluginStdout.Close() }()
	c.cmd.Stdout = pluginStdout
	if c.stdin, err = c.cmd.StdinPipe(); err != nil {
		return errors.Join(err, stdout.Close())
	}
	c.cmd.SysProcAttr = processAttributes()
	c.cmd.WaitDelay = 100 * time.Millisecond // The plugin's own children may hold its standard error open.

	started := make(chan error)
	go func() {
		// Linux sends the parent-death signal when the thread that forked ends, so this one must last.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(c.exited)
		err := c.cmd.Start()
		started <- err
		if err == nil {
			_ = c.cmd.Wait()
			killProcessGroup(c.cmd.Process)
		}
		_ = stdout.Close()
	}()
	if err := <-started; err != nil {
		return err
	}
	c.handshake = firstLine(stdout)
	return nil
}

// firstLine passes on the first line, or its first 4 KiB, and reads and drops all that follows.
// go-plugin would stop reading at a line of 64 KiB, and the plugin would then block on its next write.
func firstLine(stdout io.Reader) io.ReadCloser {
	r, w := io.Pipe()
	go func() {
		lines := bufio.NewReader(stdout)
		line, _ := lines.ReadSlice('\n') // go-plugin says what is wrong with less than a line.
		_, _ = w.Write(line)
		_ = w.Close()
		_, _ = io.Copy(io.Discard, lines)
	}()
	return r
}

func (c *child) Wait(context.Context) error {
	<-c.exited
	return nil
}

func (c *child) Kill(context.Context) error {
	if c.cmd.Process != nil {
		_ = c.cmd.Process.Kill()
		<-c.exited
	}
	return nil
}

// exitsWithin reports whether the process has ended, or does in the given time.
func (c *child) exitsWithin(timeout time.Duration) bool {
	select {
	case <-c.exited:
		return true
	case <-time.After(timeout):
		return false
	}
}

func (c *child) ID() string {
	if c.cmd.Process == nil {
		return "unstarted" // With an empty ID, go-plugin would leave the socket's folder behind.
	}
	return strconv.Itoa(c.cmd.Process.Pid)
}

func (c *child) Name() string                  { return c.cmd.Args[0] }
func (c *child) Stdout() io.ReadCloser         { return c.handshake }
func (*child) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (*child) Diagnose(context.Context) string { return "" }

func (*child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

// PluginToHost keeps users' text on this machine, whatever address a plugin announces.
func (*child) PluginToHost(network, address string) (string, string, error) {
	if network == "tcp" {
		address = strings.Replace(address, "localhost:", "127.0.0.1:", 1)
		if at, err := netip.ParseAddrPort(address); err != nil || !at.Addr().IsLoopback() {
			return "", "", fmt.Errorf("it listens on %s: it must use a Unix socket or a loopback address", address)
		}
	}
	return network, address, nil
}
