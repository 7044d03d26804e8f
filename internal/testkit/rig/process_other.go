//go:build !linux

package rig

import (
	"errors"
	"os"
	"syscall"
)

func diesWithParent() *syscall.SysProcAttr { return nil }

// Suspend is not supported on this system.
func Suspend(*os.Process) (resume func(), err error) { return nil, errors.ErrUnsupported }
