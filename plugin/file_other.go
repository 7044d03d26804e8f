//go:build !linux

package plugin

import "os"

// Only Linux can seal memory against a process that maps it. Elsewhere a file is on the heap, and is sent to the plugin.

func newRegion() *region { return nil }

func (*region) seal() error { return nil }

func (*File) offer() (files []*os.File, env []string) { return nil, nil }

func mapOffered() ([]byte, bool) { return nil, false }
