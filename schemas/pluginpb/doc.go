// Package pluginpb is the gRPC service between a host and a grammar plugin, generated from treeline/plugin/v1/plugin.proto.
//
// A plugin in Go does not need it: package plugin serves it.
package pluginpb
