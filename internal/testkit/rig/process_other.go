//go:build !linux

package rig

import (
	"errors"
	"os"
	"syscall"
)

func diesWithParent() *syscall.SysProcAttr { return nil }

// Freeze is not supported on this system.
func Freeze(*os.Process) (thaw func(), err error) { return nil, errors.ErrUnsupported }
