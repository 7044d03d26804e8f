package rig

import (
	"os"
	"syscall"
)

func diesWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

// Suspend stops a process, as a long pause or a lost network would seem to, and returns the function that wakes it.
func Suspend(process *os.Process) (resume func(), err error) {
	resume = func() { _ = process.Signal(syscall.SIGCONT) } // It may have been killed meanwhile.
	return resume, process.Signal(syscall.SIGSTOP)
}
