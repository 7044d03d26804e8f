package training

import (
	"context"
	"io"
	"log/slog"

	"github.com/treeline-nlp/treeline/internal/cli/hub"
	"github.com/treeline-nlp/treeline/parserkit"
)

// FindPretrained takes a folder or a name on the hub. It downloads no weights of a model that cannot be run.
func FindPretrained(ctx context.Context, nameOrDir string, progress io.Writer) (parserkit.Pretrained, error) {
	model, err := hub.Resolve(ctx, nameOrDir, hub.Options{
		CheckTokeniser: func(dir string) error { return parserkit.Pretrained{Dir: dir}.Validate() },
		Progress:       progress, Log: slog.Default(),
	})
	return parserkit.Pretrained(model), err
}
