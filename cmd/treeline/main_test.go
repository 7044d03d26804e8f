package main

import (
	"os"
	"strings"
	"testing"
)

// Given a command, the test binary is treeline. So a test can start services, and a worker can start its plugin.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		main()
	}
	os.Exit(m.Run())
}
