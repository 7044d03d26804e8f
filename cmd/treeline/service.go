package main

import (
	"context"
	"log/slog"

	"github.com/treeline-nlp/treeline/internal/kafka/cluster"
	"github.com/treeline-nlp/treeline/internal/service"
	"github.com/treeline-nlp/treeline/internal/stream/hotswap"
)

// serve answers probes at once, and calls run when a broker answers, which may be much later.
func serve(ctx context.Context, address string, c *cluster.Cluster, run func(*service.Server) error) error {
	server, err := service.Listen(address)
	if err != nil {
		return err
	}
	defer server.Close()
	slog.Info("serving HTTP", "address", server.Address())
	if err := c.Await(ctx); err != nil {
		return service.UnlessStopped(ctx, err)
	}
	return run(server)
}

// withPlugin calls run with a plugin that follows the grammar and the program, and ends the plugin afterwards.
func withPlugin(
	ctx context.Context, settings hotswap.Settings, c *cluster.Cluster, server *service.Server, run func(*hotswap.Follower) error,
) error {
	follower, err := hotswap.Start(ctx, settings, c, server.Metrics, slog.Default())
	if err != nil {
		return service.UnlessStopped(ctx, err)
	}
	defer follower.Close()
	return run(follower)
}
