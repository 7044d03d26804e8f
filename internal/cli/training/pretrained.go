package training

import (
	"context"
	"errors"
	"io"
	"log/slog"

	"github.com/treeline-nlp/treeline/internal/cli/hub"
	"github.com/treeline-nlp/treeline/parserkit"
)

// FindPretrained takes a folder or a name on the hub. It downloads no weights of a model that cannot be run.
func FindPretrained(ctx context.Context, nameOrDir string, progress io.Writer) (parserkit.Pretrained, error) {
	validate := func(dir string) error { return parserkit.Pretrained{Dir: dir}.Validate() }
	model, err := hub.Resolve(ctx, nameOrDir, hub.Options{
		CheckConfig: func(dir string) error {
			if err := validate(dir); errors.Is(err, parserkit.ErrUnsupportedModel) {
				return err
			}
			return nil // The tokeniser is still to come.
		},
		CheckTokeniser: validate, Progress: progress, Log: slog.Default(),
	})
	return parserkit.Pretrained(model), err
}
