package plugin

import (
	"os"
	"syscall"
)

// isolation gives the plugin a process group of its own, so that Ctrl-C cannot cut a drain short.
func isolation() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// killFamily does nothing: Windows cannot signal a group whose leader has ended.
func killFamily(*os.Process) {}
