package main

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/importer"
	"github.com/tasker-operator/tasker/internal/local"
	"github.com/tasker-operator/tasker/internal/operator"
	"github.com/tasker-operator/tasker/internal/rest"
)

// localFlags are those of bare tasker.
type localFlags struct {
	database local.Database
	operator *operator.Options
	rest     *restFlags
}

func newLocal() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "local",
		Short: "Run a control plane, the operator and the REST API on this machine",
		Long: "Tasker sends a webhook or computes a hash at a chosen time, and never before it.\n" +
			"With no command it runs a control plane, the operator and the REST API on this machine.",
		Args: noArguments,
	}
	f := &localFlags{operator: addOperatorFlags(cmd.Flags()), rest: addRESTFlags(cmd.Flags())}
	define(cmd.Flags(), &f.database, "database-url", "url", "sqlite:tasks.db", local.ParseDatabaseURL, "the data goes in a folder of this name plus .d")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.run(cmd.Context()) }
	return cmd
}

// run tries what can fail at once before it starts what takes seconds.
func (f *localFlags) run(ctx context.Context) error {
	folder, err := local.OpenFolder(f.database, slog.Default())
	if err != nil {
		return err
	}
	defer folder.Close()
	f.operator.LockedAt = time.Now()
	listener, address, err := f.rest.listen(ctx)
	if err != nil {
		return err
	}
	f.rest.warn()
	plane, err := local.StartControlPlane(ctx, folder, slog.Default(), func() {
		fmt.Printf("Starting etcd and kube-apiserver in %s ...\n", folder.Path)
	})
	if err != nil {
		return err
	}
	defer plane.Stop()

	api, err := cluster.Load(folder.Kubeconfig())
	if err != nil {
		return err
	}
	fmt.Println("Loading the Tasks ...")
	if err := local.InstallCRD(ctx, api); err != nil {
		return err
	}
	if err := local.InstallRoles(ctx, api); err != nil {
		return err
	}
	if err := folder.ImportOnce(f.importer(ctx, api)); err != nil {
		return err
	}
	return f.serve(ctx, api, listener, func() {
		fmt.Printf("Tasker is ready.\n  REST API:  %s\n  kubectl:   kubectl --kubeconfig %s get tasks\n", address, shellWord(folder.Kubeconfig()))
	})
}

func (f *localFlags) importer(ctx context.Context, api *cluster.Client) local.Importer {
	return local.Importer{
		Out:   os.Stdout,
		Begun: func(file string) (bool, error) { return importer.Begun(ctx, api, file, api.Namespace) },
		Load: func(file string) error {
			tally, err := importer.Import(ctx, api, file, importer.Options{Namespace: api.Namespace, TTLSeconds: f.rest.TTLSeconds, Out: os.Stdout})
			if int64(tally.Imported+tally.Present) >= f.rest.Limits.Tasks {
				slog.Warn("the imported Tasks fill the store, so new ones are refused; raise --max-tasks, or delete finished ones")
			}
			return err
		},
	}
}

// serve runs the operator and the REST API until either ends, and calls ready once both are.
func (f *localFlags) serve(ctx context.Context, api *cluster.Client, listener net.Listener, ready func()) error {
	var started atomic.Int32
	partReady := func() {
		if started.Add(1) == 2 {
			ready()
		}
	}
	f.operator.Log, f.operator.Ready = logr.FromSlogHandler(slog.Default().Handler()), partReady
	f.rest.Log, f.rest.Ready, f.rest.Namespace = slog.Default(), partReady, api.Namespace

	parts, ctx := errgroup.WithContext(ctx)
	parts.Go(func() error { return operator.Run(ctx, api, *f.operator) })
	parts.Go(func() error { return rest.Serve(ctx, listener, api, f.rest.options()) })
	return parts.Wait()
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

// shellWord quotes text, where it has to, for pasting into a shell.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
