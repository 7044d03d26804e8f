package plugin

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/treeline-nlp/treeline/parserkit"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

// Parser is what a plugin implements. A [parserkit.Grammar] is one.
type Parser interface {
	// ParseBatch returns a result for each sentence, in order. Every sentence is valid and has a word.
	// It is called from as many goroutines at once as the host has workers.
	//
	// A result needs its Tags, Constituents and Confidence. Its Tree is not read: the host builds it from those.
	//
	// An error that wraps [errors.ErrUnsupported] refuses the sentences that cause it, for example for their
	// constraints. After any other error, or a panic, the host tries the sentences again, one by one.
	ParseBatch(ctx context.Context, sentences []parserkit.Sentence, opts parserkit.Options) ([]parserkit.Result, error)
}

// Loader makes a parser from the bytes of a grammar file, or refuses them. A process calls it once, before any parse.
type Loader func(grammar []byte) (Parser, Info, error)

// LoadGrammar is the [Loader] of the built-in plugin. It reads Treeline's own grammar files.
func LoadGrammar(grammar []byte) (Parser, Info, error) {
	g, err := parserkit.Decode(grammar)
	if err != nil {
		return nil, Info{}, err
	}
	return g, Info{NeedsTokens: g.NeedsTokens(), Labels: g.Labels(), Tags: g.Tags()}, nil
}

// Serve is the whole of a plugin's main function. It answers the host that started the process, and ends the process
// when the host is done with it or dies. What the plugin prints after this call goes to the host's log.
func Serve(load Loader) {
	if os.Getenv(handshake.MagicCookieKey) != handshake.MagicCookieValue {
		fmt.Fprintln(os.Stderr, "This program is a Treeline plugin.",
			"Run it with 'treeline worker --plugin PATH', or test it with 'treeline plugin check PATH'.")
		os.Exit(1)
	}
	go func() {
		// The host holds the other end, and the system closes it however the host ends.
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	// While every thread that Go allows is parsing, a finished answer waits tens of milliseconds to be sent.
	cores := runtime.GOMAXPROCS(0)
	runtime.GOMAXPROCS(cores + 1)
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: handshake,
		Plugins: goplugin.PluginSet{serviceName: binding{
			service: &server{load: load, cores: make(chan struct{}, cores)},
		}},
		Logger: hclog.New(&hclog.LoggerOptions{Level: hclog.Error, DisableTime: true}),
		GRPCServer: func(opts []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(opts,
				grpc.MaxRecvMsgSize(math.MaxInt32),
				grpc.NumStreamWorkers(uint32(4*cores)), // A new goroutine for each call would grow its stack anew.
				grpc.StaticStreamWindowSize(flowWindow), grpc.StaticConnWindowSize(flowWindow))...)
		},
	})
	os.Exit(0)
}

type server struct {
	pluginpb.UnimplementedParserServiceServer
	load   Loader
	parser atomic.Pointer[Parser]
	// The host sends more batches than there are cores, so that none idles. The rest wait here, where their
	// sentences' time limits have not started.
	cores chan struct{}
}

func (s *server) Load(stream grpc.ClientStreamingServer[pluginpb.LoadRequest, pluginpb.LoadResponse]) error {
	grammar, err := receive(stream)
	if err != nil {
		return err
	}
	parser, info, err := s.load(grammar)
	if err != nil {
		return status.Error(codes.InvalidArgument, err.Error())
	}
	s.parser.Store(&parser)
	return stream.SendAndClose(&pluginpb.LoadResponse{
		Version: info.Version, NeedsTokens: info.NeedsTokens, Labels: info.Labels, Tags: info.Tags,
	})
}

// receive reads the stream only if the file cannot be mapped.
func receive(stream grpc.ClientStreamingServer[pluginpb.LoadRequest, pluginpb.LoadResponse]) ([]byte, error) {
	if grammar, ok := mapOffered(); ok {
		return grammar, nil
	}
	defer debug.FreeOSMemory() // The pieces are as large as the file.
	var pieces [][]byte
	for {
		request, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return bytes.Join(pieces, nil), nil
		}
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, request.GetData())
	}
}

func (s *server) Parse(ctx context.Context, request *pluginpb.ParseRequest) (*pluginpb.ParseResponse, error) {
	parser := s.parser.Load()
	if parser == nil {
		return nil, status.Error(codes.FailedPrecondition, "no grammar is loaded")
	}
	select {
	case s.cores <- struct{}{}:
		defer func() { <-s.cores }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	sentences, opts := decodeRequest(request)
	results, err := answer(ctx, *parser, sentences, opts)
	return &pluginpb.ParseResponse{Results: results}, err
}

// answer parses a batch, and narrows a refusal down to the sentences that cause it.
func answer(ctx context.Context, parser Parser, sentences []parserkit.Sentence, opts parserkit.Options) ([]*pluginpb.Result, error) {
	results, err := parser.ParseBatch(ctx, sentences, opts)
	if !errors.Is(err, errors.ErrUnsupported) {
		return encodeResults(results), err
	}
	if len(sentences) == 1 {
		return []*pluginpb.Result{{Error: err.Error()}}, nil
	}
	var answers []*pluginpb.Result
	for i := range sentences {
		one, err := answer(ctx, parser, sentences[i:i+1], opts)
		if err != nil {
			return nil, err
		}
		answers = append(answers, one...)
	}
	return answers, nil
}
