//go:build unix && !linux

package plugin

import "syscall"

// isolation gives the plugin a process group of its own, so that a signal to ours cannot cut a drain short.
func isolation() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
