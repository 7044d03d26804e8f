package plugin

import (
	"os"
	"syscall"
)

// processAttributes gives the plugin a process group of its own, so that Ctrl-C cannot cut a drain short.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

// killProcessGroup does nothing: Windows cannot signal a group whose leader has ended.
func killProcessGroup(*os.Process) {}
