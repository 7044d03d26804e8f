package plugin

import (
	"bytes"
	"context"
	"errors"
	"fmt"
)

// Finding is the outcome of one of the checks of [Check].
type Finding struct {
	// Name says what a plugin must do.
	Name string
	// Err is nil if the plugin does it. It wraps [errors.ErrUnsupported] if the plugin declines what is optional.
	Err error
}

// Failed reports whether the finding makes the plugin unfit.
func (f Finding) Failed() bool { return f.Err != nil && !errors.Is(f.Err, errors.ErrUnsupported) }

// Check is the conformance suite. It runs a program with a grammar file, and tries all that a host may ask of it.
// It judges the protocol and not the trees' accuracy, so it suits a model for any language.
func Check(ctx context.Context, program Program, grammar []byte, cfg Config) []Finding {
	const starts = "starts, loads the grammar and parses the probe sentences"
	cfg, err := cfg.withDefaults()
	if err != nil {
		return []Finding{{starts, err}}
	}
	exe, err := program.open()
	if err != nil {
		return []Finding{{starts, err}}
	}
	defer exe.close()
	file, err := NewFile(bytes.NewReader(grammar), nil)
	if err != nil {
		return []Finding{{starts, err}}
	}
	defer file.Close()
	p, err := launch(ctx, exe, file, cfg)
	findings := []Finding{{starts, err}}
	for _, c := range conformanceChecks {
		if err != nil {
			return findings
		}
		failure := c.check(ctx, p)
		findings = append(findings, Finding{c.name, failure})
		if _, broken := errors.AsType[brokenError](failure); broken || ctx.Err() != nil {
			p.kill()
			if p, err = launch(ctx, exe, file, cfg); err != nil {
				findings = append(findings, Finding{"starts again", err})
			}
		}
	}
	if err != nil {
		return findings
	}
	if !p.stop() {
		err = fmt.Errorf("it was still running after %s, so it would outlive a host that is killed", exitTimeout)
	}
	return append(findings, Finding{"exits when its standard input is closed", err})
}
