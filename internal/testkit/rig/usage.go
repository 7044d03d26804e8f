package rig

import (
	"time"

	"github.com/prometheus/procfs"
)

// PID returns the id of the process.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Children returns the ids of the process's plugins, with any that it has failed to reap.
func (p *Process) Children() (pids []int) {
	all, _ := procfs.AllProcs() // Without /proc, callers find no plugin and say so.
	for _, process := range all {
		if stat, err := process.Stat(); err == nil && stat.PPID == p.PID() {
			pids = append(pids, process.PID)
		}
	}
	return pids
}

// Usage returns the CPU time and the resident memory of the process and its plugins together.
func (p *Process) Usage() (cpu time.Duration, megabytes float64) {
	for _, pid := range append(p.Children(), p.PID()) {
		if stat, err := statOf(pid); err == nil {
			cpu += time.Duration(stat.CPUTime() * float64(time.Second))
			megabytes += float64(stat.ResidentMemory()) / (1 << 20)
		}
	}
	return cpu, megabytes
}

// Alive reports whether a process runs.
func Alive(pid int) bool {
	stat, err := statOf(pid)
	return err == nil && stat.State != "Z"
}

func statOf(pid int) (procfs.ProcStat, error) {
	process, err := procfs.NewProc(pid)
	if err != nil {
		return procfs.ProcStat{}, err
	}
	return process.Stat()
}
