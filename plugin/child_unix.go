//go:build unix

package plugin

import (
	"os"
	"syscall"
)

// killProcessGroup ends whatever the plugin started and left in its process group.
func killProcessGroup(plugin *os.Process) { _ = syscall.Kill(-plugin.Pid, syscall.SIGKILL) }
