//go:build linux

package e2e

import (
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

func TestDoubtfulSentencesReachTheReviewPage(t *testing.T) {
	t.Parallel()
	dev, broker := startDev(t, t.TempDir(), "--review-below", "1", "--review-random", "0")
	text := "Boat 17 lost in the fog still steers toward the pier. Boat 4 lost in the fog still steers toward the pier. The old man the boats."
	run(t, text, program(t), "send", "--brokers", broker)
	check.NoError(t, rig.Await(t.Context(), "two sentences wait and the page is announced", func() bool {
		status, _ := dev.Get("/api/status")
		return strings.Contains(status, `"waiting":2,`) && strings.Contains(dev.Stderr.String(), "http://"+dev.Address("http")+"/\n")
	}))
	run(t, "", program(t), "tail", "--brokers", broker, "--count", "3")
	if got := dev.Metric(`treeline_review_selected_total{reason="doubtful"}`); got != 2 {
		t.Errorf("%v sentences were selected, want all but the near-duplicate", got)
	}
	if page, err := dev.Get("/"); !strings.Contains(page, "<title>Treeline</title>") {
		t.Errorf("the page is %q, %v", page, err)
	}
}
