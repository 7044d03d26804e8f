package rig

import (
	"os"
	"syscall"
)

func diesWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }

// Freeze stops a process, as a long pause or a lost network would seem to, and returns the function that wakes it.
func Freeze(process *os.Process) (thaw func(), err error) {
	thaw = func() { _ = process.Signal(syscall.SIGCONT) } // It may have been killed meanwhile.
	return thaw, process.Signal(syscall.SIGSTOP)
}
