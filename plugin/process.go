package plugin

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

// exitTimeout is how long a plugin may take to exit, once its standard input is closed.
const exitTimeout = 2 * time.Second

// probeSentences are not expected to get any tree in particular, because a grammar may be for any language.
var probeSentences = sentencesOf(
	"The committee approved the plan on Monday .",
	"Yes",
	"She said ( twice ) that 3.5 % of naïve 猫 owners agree , but nobody listened .",
)

func sentencesOf(lines ...string) []parserkit.Sentence {
	sentences := make([]parserkit.Sentence, len(lines))
	for i, line := range lines {
		sentences[i].Words = strings.Fields(line)
	}
	return sentences
}

// process is one run of a plugin.
type process struct {
	child   *child
	client  *goplugin.Client
	conn    *grpc.ClientConn
	service pluginpb.ParserServiceClient
	output  *output
	timeout time.Duration
	effort  parserkit.Effort
	info    Info
}

// outcome is a sentence's result, or the reason that it has none.
type outcome struct {
	result parserkit.Result
	err    error
}

// brokenError is a failure after which the process is of no more use.
type brokenError struct{ error }

// parse makes one call. An error is of the call as a whole, and does not say which sentence, if any, is to blame.
func (p *process) parse(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) ([]outcome, error) {
	// A sentence may use up its own time limit, and then as much again in pieces.
	limit := p.timeout + 2*opts.Timeout
	ctx, cancel := withHangLimit(ctx, limit)
	defer cancel()
	response, err := p.service.Parse(ctx, encodeRequest(sentences, opts))
	if err != nil {
		return nil, p.explain(ctx, err)
	}
	if n := len(response.GetResults()); n != len(sentences) {
		return nil, fmt.Errorf("the plugin gave %d results for %d sentences", n, len(sentences))
	}
	outcomes := make([]outcome, len(sentences))
	for i, encoded := range response.GetResults() {
		outcomes[i].result, outcomes[i].err = decodeResult(encoded, sentences[i].Words)
	}
	return outcomes, nil
}

// parseAll is parse for callers that expect every sentence to get a tree.
func (p *process) parseAll(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) ([]parserkit.Result, error) {
	outcomes, err := p.parse(ctx, sentences, opts)
	if err != nil {
		return nil, err
	}
	results := make([]parserkit.Result, len(outcomes))
	for i, o := range outcomes {
		if o.err != nil {
			return nil, fmt.Errorf("on %.80q: %w", strings.Join(sentences[i].Words, " "), o.err)
		}
		results[i] = o.result
	}
	return results, nil
}

func (p *process) probe(ctx context.Context) error {
	if _, err := p.parseAll(ctx, probeSentences, parserkit.Options{Effort: p.effort}); err != nil {
		return fmt.Errorf("the probe sentences were not parsed: %w", err)
	}
	return nil
}

// ping finds a process that hangs while it is idle. Any answer will do, even that there is no health service.
func (p *process) ping(ctx context.Context) error {
	ctx, cancel := withHangLimit(ctx, p.timeout)
	defer cancel()
	_, err := grpc_health_v1.NewHealthClient(p.conn).Check(ctx, &grpc_health_v1.HealthCheckRequest{Service: goplugin.GRPCServiceName})
	if err == nil {
		return nil
	}
	if broken, ok := errors.AsType[brokenError](p.explain(ctx, err)); ok {
		return broken
	}
	return nil
}

// withHangLimit uses a timer and not a deadline. gRPC would pass a deadline to the plugin, whose own report of it
// can arrive first and look like any other error.
func withHangLimit(ctx context.Context, limit time.Duration) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(limit, func() { cancel(brokenError{fmt.Errorf("the plugin gave no answer in %s", limit)}) })
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}

// explain turns the error of a call into its cause.
func (p *process) explain(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if code := status.Code(err); code != codes.Unavailable && code != codes.Canceled {
		return errors.New(status.Convert(err).Message())
	}
	if p.child.exitsWithin(exitTimeout) {
		return brokenError{p.exitError()}
	}
	return brokenError{fmt.Errorf("the plugin is unavailable: %s", status.Convert(err).Message())}
}

// exitError says how a process ended.
func (p *process) exitError() error {
	if line := p.output.lastLine(); line != "" {
		return fmt.Errorf("the plugin ended (%s) after printing: %.500s", p.child.cmd.ProcessState, line)
	}
	return fmt.Errorf("the plugin ended (%s)", p.child.cmd.ProcessState)
}

// stop asks the process to exit, kills it if it does not, and reports whether it went by itself.
func (p *process) stop() bool {
	_ = p.child.stdin.Close()
	defer p.kill()
	return p.child.exitsWithin(exitTimeout)
}

// kill ends the process before go-plugin cleans up, because go-plugin would wait for ever on one that is stuck.
func (p *process) kill() {
	_ = p.child.Kill(context.Background())
	p.client.Kill()
}
