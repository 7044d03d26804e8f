package plugin

import "syscall"

// processAttributes gives the plugin a process group of its own, so that a signal to ours cannot cut a drain short.
// The kernel kills it with its host, even if it is stuck or does not watch its standard input.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
