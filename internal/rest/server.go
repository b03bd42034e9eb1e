// Package rest serves the REST API. It knows Tasks, not the controller.
package rest

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/rest/access"
	"github.com/tasker-operator/tasker/internal/store"
)

const (
	// clientTimeout is how long a client may keep the server waiting for its next bytes, in or out.
	clientTimeout = 30 * time.Second

	// stopGrace is how long requests get to finish at shutdown.
	stopGrace = 5 * time.Second
)

// Options configure the server.
type Options struct {
	Namespace string
	Limits    store.Limits
	// TTLSeconds, if set, is given to each new Task that has none.
	TTLSeconds *int32
	// ClaimAheadSeconds, if set, is given to each new webhook.
	ClaimAheadSeconds *int32
	// Auth says to check each request's bearer token with the cluster.
	Auth bool
	// AllowedHosts are the names that a server without Auth answers to, besides localhost.
	AllowedHosts []string
	Log          *slog.Logger
	// Ready, if set, is called once requests are answered.
	Ready func()
}

type server struct {
	Options
	store *store.Store
	// reviewer is nil without Auth.
	reviewer *access.Reviewer
	loopback bool

	queues
}

// Serve answers requests on listener until ctx ends.
func Serve(ctx context.Context, listener net.Listener, api *cluster.Client, options Options) error {
	tasks, err := store.Open(ctx, api, options.Namespace, options.Limits)
	if err != nil {
		return err
	}
	s := &server{
		Options: options, store: tasks,
		loopback: listener.Addr().(*net.TCPAddr).IP.IsLoopback(), queues: newQueues(),
	}
	if options.Auth {
		if s.reviewer, err = access.NewReviewer(api.Config); err != nil {
			return err
		}
	}
	// There is no limit on a whole request or reply, as lists and batches stream. See withDeadlines.
	web := &http.Server{
		Handler:           s.routes(),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(options.Log.Handler(), slog.LevelDebug),
	}
	web.Protocols = &http.Protocols{}
	web.Protocols.SetHTTP1(true)
	web.Protocols.SetUnencryptedHTTP2(true)
	// A batch that waits leaves its input unread. That must not use up the window of a whole connection.
	web.HTTP2 = &http.HTTP2Config{MaxReceiveBufferPerStream: 64 << 10, MaxReceiveBufferPerConnection: 3 << 20}
	if options.Ready != nil {
		options.Ready()
	}

	failed := make(chan error, 1)
	go func() { failed <- web.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), stopGrace)
	defer cancel()
	if err := web.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return web.Close()
}
