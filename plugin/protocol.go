// Package plugin runs a parser in a process of its own, so that it can be swapped while a stream runs, and can
// crash or hang without taking the stream with it.
//
// The author of a plugin calls [Serve], and tests the program with [Check]. A program that uses plugins calls [Start].
// The two speak gRPC through HashiCorp's go-plugin, so a plugin can be written in any language.
package plugin

import (
	"context"
	"errors"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/treeline-nlp/treeline/parserkit/token"
	"github.com/treeline-nlp/treeline/schemas/pluginpb"
)

const serviceName = "parser"

var handshake = goplugin.HandshakeConfig{ProtocolVersion: 1, MagicCookieKey: "TREELINE_PLUGIN_COOKIE", MagicCookieValue: "parser"}

// flowWindow is large enough for any batch. Fixing it also turns off gRPC's probing for bandwidth, which a local
// socket does not need.
const flowWindow = 4 << 20

// Info describes the model that a plugin has loaded.
type Info struct {
	// Version names the model in output records. A plugin that leaves it empty gets the first 12 hex digits of
	// the grammar file's SHA-256, so only one that brings its own model needs to set it.
	Version string
	// NeedsTokens is true when the language is written without spaces, so that the rules cannot split raw text for it.
	NeedsTokens bool
	// Tokeniser splits text as the grammar's treebank does, even if NeedsTokens is true. It is nil if the rules are to.
	// The host reads it from a grammar file of Treeline's, unless the plugin brings its own model. A Loader need not set it.
	Tokeniser token.Model
	// Labels and Tags are the phrase labels and the parts of speech that the model knows, commonest first.
	// They may be empty.
	Labels, Tags []string
}

// binding tells go-plugin about the service. The host uses the connection directly, so it has no client side.
type binding struct {
	goplugin.NetRPCUnsupportedPlugin
	service pluginpb.ParserServiceServer
}

func (b binding) GRPCServer(_ *goplugin.GRPCBroker, server *grpc.Server) error {
	pluginpb.RegisterParserServiceServer(server, b.service)
	return nil
}

func (binding) GRPCClient(context.Context, *goplugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, errors.ErrUnsupported
}
