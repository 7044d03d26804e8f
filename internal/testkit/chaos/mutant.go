package chaos

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// The consumer's line that lets a record be committed once its work is done, and one that does not wait for that.
const (
	soundLine = "handle(working, record, func() { l.finish(e) })"
	earlyLine = "l.finish(e); handle(working, record, func() {})"
)

// BuildEarlyCommitter builds, in dir, a program that commits each record as soon as it has read it, to show that
// the test can fail. The change reaches the compiler as an overlay, so no flag or build tag can bring it to users.
func BuildEarlyCommitter(ctx context.Context, dir string) (program string, err error) {
	folder, err := exec.CommandContext(ctx, "go", "list", "-f", "{{.Dir}}", rig.Module+"/consumer").Output()
	if err != nil {
		return "", fmt.Errorf("cannot find the consumer's source; run this in a clone: %w", err)
	}
	original := filepath.Join(strings.TrimSpace(string(folder)), "generation.go")
	source, err := os.ReadFile(original)
	if err != nil {
		return "", err
	}
	if !strings.Contains(string(source), soundLine) {
		return "", fmt.Errorf("%s no longer has the line %q", original, soundLine)
	}
	changed, overlay, program := filepath.Join(dir, "generation.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "treeline")
	replacements, err := json.Marshal(map[string]map[string]string{"Replace": {original: changed}})
	if err := errors.Join(err,
		os.WriteFile(changed, []byte(strings.Replace(string(source), soundLine, earlyLine, 1)), 0o600),
		os.WriteFile(overlay, replacements, 0o600),
	); err != nil {
		return "", err
	}
	return program, rig.Build(ctx, program, "-overlay", overlay)
}
