//go:build unix && !linux

package plugin

import "syscall"

// processAttributes gives the plugin a process group of its own, so that a signal to ours cannot cut a drain short.
func processAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
