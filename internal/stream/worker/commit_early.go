//go:build chaos_commit_early

package worker

import (
	"context"

	"github.com/treeline-nlp/treeline/consumer"
)

// This build is wrong on purpose, to show that the chaos test can fail: it commits each record as soon as it is read.
func init() {
	wrapHandler = func(handle consumer.Handler) consumer.Handler {
		return func(ctx context.Context, record consumer.Record, done func()) {
			done()
			handle(ctx, record, func() {})
		}
	}
}
