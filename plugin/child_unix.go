//go:build unix

package plugin

import (
	"os"
	"syscall"
)

// killFamily ends whatever the plugin started and left in its process group.
func killFamily(plugin *os.Process) { _ = syscall.Kill(-plugin.Pid, syscall.SIGKILL) }
