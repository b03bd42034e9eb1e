// Command tasker-controlplane runs etcd, kube-apiserver and the controllers that clean up after
// deletions in one process. It is Tasker's embedded store, and what Tasker's tests run on.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"
	"k8s.io/apimachinery/pkg/api/resource"
)

// stopGrace is how long the API server may take to finish its requests. Waiting longer buys
// nothing: every acknowledged write is already on disk.
const stopGrace = time.Second

func main() {
	if err := run(); err != nil {
		exit(err)
	}
}

// exit prints one line, as that is what a parent passes on.
func exit(err error) {
	fmt.Fprintln(os.Stderr, "tasker-controlplane:", strings.ReplaceAll(adviseOnSpace(err).Error(), "\n", "; "))
	os.Exit(1)
}

func run() error {
	flags := pflag.NewFlagSet("tasker-controlplane", pflag.ContinueOnError)
	dir := flags.String("data-dir", "", "folder for the data, the keys and the admin kubeconfig (required)")
	port := flags.Uint16("port", 0, "loopback port of the API server; 0 keeps the last one if it is free, else picks one")
	quotaText := flags.String("etcd-quota", defaultQuota, "the size at which etcd takes only reads and deletes, until there is room again")
	followStdin := flags.Bool("exit-with-stdin", false, "exit when standard input closes, so as never to outlive a parent")
	showVersion := flags.BoolP("version", "V", false, "print the version")

	switch err := flags.Parse(os.Args[1:]); {
	case errors.Is(err, pflag.ErrHelp):
		return nil
	case err != nil:
		return err
	case *showVersion:
		fmt.Println("tasker-controlplane", buildVersion())
		return nil
	case flags.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; see --help", flags.Arg(0))
	case *dir == "":
		return errors.New("--data-dir is required: name the folder that holds the data")
	}

	quota, err := resource.ParseQuantity(*quotaText)
	if err != nil || quota.Value() < minQuota {
		return fmt.Errorf("--etcd-quota must be a size of at least %dMi, such as 2Gi, not %q", minQuota>>20, *quotaText)
	}

	if *followStdin {
		go func() {
			_, _ = io.Copy(io.Discard, os.Stdin)
			os.Exit(0)
		}()
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := serve(ctx, *dir, int(*port), quota.Value()); ctx.Err() == nil {
		return err
	}
	return nil
}

// serve starts the parts in order, and prints one line once all of them answer.
func serve(ctx context.Context, dir string, port int, quota int64) error {
	folder, err := enterFolder(ctx, dir)
	if err != nil {
		return err
	}
	defer folder.close()

	if err := prepareFirstStart(folder.path); err != nil {
		return err
	}
	listener, err := listen(port)
	if err != nil {
		return err
	}
	config, err := writeCredentials("https://" + listener.Addr().String())
	if err != nil {
		return fmt.Errorf("writing credentials in %s: %w", folder.path, err)
	}
	etcd, err := startEtcd(ctx, folder, quota)
	if err != nil {
		return fmt.Errorf("starting etcd in %s: %w", folder.path, err)
	}
	defer etcd.Server.Stop()
	defer recoverFromQuota(ctx, etcd.Server, quota)()
	defer paceCollector(func() census { return takeCensus(etcd) })()

	stopped := make(chan error, 2)
	go func() { stopped <- fmt.Errorf("kube-apiserver stopped: %w", runAPIServer(ctx, listener)) }()
	go func() {
		if err := startControllers(ctx, config); err != nil {
			stopped <- fmt.Errorf("starting the controllers: %w", err)
			return
		}
		fmt.Printf("ready at %s, kubeconfig in %s\n", config.Host, folder.path)
	}()

	select {
	case err := <-stopped:
		return err
	case <-etcd.Server.StopNotify():
		return fmt.Errorf("etcd stopped; see %s in %s", logFile, folder.path)
	case <-ctx.Done():
	}
	select {
	case <-stopped: //nolint:errcheck // it was asked to stop
	case <-time.After(stopGrace):
	}
	return nil
}
