package plugin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

// loadPiece is well under the 4 MiB that gRPC servers accept by default.
const loadPiece = 1 << 20

// launch starts a process, hands it the grammar, and checks it on the probe sentences.
func launch(ctx context.Context, exe *executable, grammar *File, cfg Config) (*process, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, cfg.StartTimeout, fmt.Errorf("the plugin was not ready in %s", cfg.StartTimeout))
	defer cancel()
	p, err := connect(ctx, exe, grammar, cfg)
	if err != nil {
		return nil, err
	}
	if err = p.load(ctx, grammar); err == nil {
		err = p.probe(ctx)
	}
	if err != nil {
		p.kill()
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	return p, nil
}

// connect starts a process and shakes hands with it.
func connect(ctx context.Context, exe *executable, grammar *File, cfg Config) (*process, error) {
	path, err := exe.launchPath()
	if err != nil {
		return nil, err
	}
	// The context ends the process only until it has shaken hands.
	starting, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer context.AfterFunc(ctx, abort)()
	p := &process{timeout: cfg.Timeout, effort: cfg.Effort, output: &output{log: cfg.Logger}}
	p.child = &child{cmd: exec.CommandContext(starting, path, exe.Args...), exited: make(chan struct{})}
	p.child.cmd.Args[0], p.child.cmd.Stderr = exe.Path, p.output
	var offer []string
	p.child.cmd.ExtraFiles, offer = grammar.offer()

	var socketDir string
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  handshake,
		Plugins:          goplugin.PluginSet{serviceName: binding{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		SkipHostEnv:      true,
		StartTimeout:     cfg.StartTimeout + time.Second,
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       p.output,
		SyncStderr:       p.output,
		GRPCDialOptions:  []grpc.DialOption{grpc.WithStaticStreamWindowSize(flowWindow), grpc.WithStaticConnWindowSize(flowWindow)},
		RunnerFunc: func(_ hclog.Logger, template *exec.Cmd, dir string) (runner.Runner, error) {
			socketDir = dir
			p.child.cmd.Env = slices.Concat(exe.environment(cfg.Workers), offer, template.Env)
			return p.child, nil
		},
	})
	protocol, err := p.client.Client()
	if err != nil {
		p.kill()
		return nil, fmt.Errorf("the plugin %s did not start: %w", exe.Path, cmp.Or(context.Cause(ctx), p.startFailure(err)))
	}
	// The connection outlasts the socket's name. Without the name, a host that is killed leaves nothing behind.
	_ = os.RemoveAll(socketDir)
	connected, ok := protocol.(*goplugin.GRPCClient)
	if !ok {
		p.kill()
		return nil, fmt.Errorf("the plugin %s does not speak gRPC", exe.Path)
	}
	p.conn, p.service = connected.Conn, pluginpb.NewParserServiceClient(connected.Conn)
	return p, nil
}

// startFailure puts go-plugin's error in terms of what the program did.
func (p *process) startFailure(err error) error {
	line, unrecognised := strings.CutPrefix(err.Error(), "Unrecognized remote plugin message: ")
	line, _, _ = strings.Cut(line, "\n")
	switch {
	case unrecognised && line != "":
		return fmt.Errorf("it printed %.200q in place of the handshake", line)
	case unrecognised || strings.Contains(err.Error(), "exited before"):
		return p.exitError()
	}
	return err
}

func (p *process) load(ctx context.Context, grammar *File) error {
	response, err := p.send(ctx, grammar)
	if err != nil {
		return fmt.Errorf("the grammar was not loaded: %w", p.explain(ctx, err))
	}
	p.info = Info{
		Version:     cmp.Or(response.GetVersion(), grammar.Version()),
		NeedsTokens: response.GetNeedsTokens(), Labels: response.GetLabels(), Tags: response.GetTags(),
	}
	if p.info.Version == grammar.Version() {
		p.info.Tokeniser, err = parserkit.ReadTokeniser(grammar, grammar.size)
	}
	return err
}

func (p *process) send(ctx context.Context, grammar *File) (*pluginpb.LoadResponse, error) {
	stream, err := p.service.Load(ctx)
	if err != nil {
		return nil, err
	}
	for offset := int64(0); offset < grammar.size; offset += loadPiece {
		piece := make([]byte, min(loadPiece, grammar.size-offset))
		if _, err := grammar.ReadAt(piece, offset); err != nil {
			return nil, err
		}
		if err := stream.Send(&pluginpb.LoadRequest{Data: piece}); errors.Is(err, io.EOF) {
			break // The plugin has answered without reading it all.
		} else if err != nil {
			return nil, err
		}
	}
	return stream.CloseAndRecv()
}
