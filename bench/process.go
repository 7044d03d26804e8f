package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/procfs"
)

// usage is what one run of a program took and gave.
type usage struct {
	cpu, wall time.Duration
	peakMB    float64 // zero where the system does not tell
	output    string
}

// medianUsage runs a command several times on the same lines, and returns the median of each figure.
func medianUsage(ctx context.Context, runs int, command, lines []string) (usage, error) {
	var cpus, walls []time.Duration
	var peaks []float64
	var u usage
	for range runs {
		var err error
		if u, err = measureUsage(ctx, command, lines); err != nil {
			return u, err
		}
		cpus, walls, peaks = append(cpus, u.cpu), append(walls, u.wall), append(peaks, u.peakMB)
	}
	return usage{median(cpus), median(walls), median(peaks), u.output}, nil
}

func median[T cmp.Ordered](values []T) T {
	slices.Sort(values)
	return values[len(values)/2]
}

func measureUsage(ctx context.Context, command, lines []string) (usage, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(strings.Join(lines, "\n")+"\n"), &stdout, &stderr
	started := time.Now()
	if err := cmd.Start(); err != nil {
		return usage{}, err
	}
	ended, peak := make(chan struct{}), make(chan float64)
	go func() { peak <- watchMemory(cmd.Process.Pid, ended) }()
	err := cmd.Wait()
	u := usage{wall: time.Since(started), output: stdout.String()}
	close(ended)
	u.peakMB = <-peak
	if err != nil {
		return u, fmt.Errorf("%s: %w: %.500s", strings.Join(command, " "), err, stderr.String())
	}
	u.cpu = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return u, nil
}

// watchMemory polls Linux's high-water mark. The figure that wait returns would never be below this program's own.
func watchMemory(pid int, ended <-chan struct{}) (megabytes float64) {
	process, _ := procfs.NewProc(pid) // Without /proc there is no status either.
	for {
		select {
		case <-ended:
			return megabytes
		case <-time.After(20 * time.Millisecond):
		}
		if status, err := process.NewStatus(); err == nil {
			megabytes = max(megabytes, float64(status.VmHWM)/(1<<20))
		}
	}
}
