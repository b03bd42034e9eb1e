// Command oldest-controlplane is the oldest Kubernetes that Tasker is tested on: upstream's
// kube-apiserver, with default feature gates and storage, on the etcd of the same release.
//
// The suites start it as they start tasker-controlplane. The files that make its keys, open its port and
// start upstream's controllers are links to that program's, and are compiled here against the old release.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
)

func main() {
	dir := flag.String("data-dir", "", "folder for the data, the keys and the admin kubeconfig (required)")
	followStdin := flag.Bool("exit-with-stdin", false, "exit when standard input closes, so as never to outlive a parent")
	flag.Parse()
	if *followStdin {
		go func() {
			_, _ = io.Copy(io.Discard, os.Stdin)
			os.Exit(0)
		}()
	}
	fmt.Fprintln(os.Stderr, "oldest-controlplane:", serve(context.Background(), *dir))
	os.Exit(1)
}

// serve starts the parts in order, and prints one line once all of them answer. It returns when one fails.
func serve(ctx context.Context, dir string) error {
	if dir == "" {
		return errors.New("--data-dir is required: name the folder that holds the data")
	}
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.Chdir(dir)); err != nil {
		return err
	}
	listener, err := listen(0)
	if err != nil {
		return err
	}
	config, err := writeCredentials("https://" + listener.Addr().String())
	if err != nil {
		return fmt.Errorf("writing credentials in %s: %w", dir, err)
	}
	if err := startEtcd(); err != nil {
		return fmt.Errorf("starting etcd in %s: %w", dir, err)
	}

	stopped := make(chan error, 2)
	go func() { stopped <- fmt.Errorf("kube-apiserver stopped: %w", runAPIServer(ctx, listener)) }()
	go func() {
		if err := startControllers(ctx, config); err != nil {
			stopped <- fmt.Errorf("starting the controllers: %w", err)
			return
		}
		fmt.Printf("ready at %s, kubeconfig in %s\n", config.Host, dir)
	}()
	return <-stopped
}
