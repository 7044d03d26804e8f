package sidecar

import (
	"errors"
	"testing"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/kafka/deadletter"
)

func TestADamagedBatchIsNotTakenForACorrection(t *testing.T) {
	cause := errors.New("a fault")
	for want, record := range map[string]consumer.Record{
		deadletter.ReasonDamaged: {Value: []byte("a batch"), Err: cause},
		"malformed-correction":   {Value: []byte("(S")},
	} {
		if got := malformedLetter(record, cause).GetReason(); got != want {
			t.Errorf("the reason for %q is %s, want %s", record.Value, got, want)
		}
	}
}
