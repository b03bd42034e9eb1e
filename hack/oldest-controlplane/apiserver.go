package main

import (
	"context"
	"errors"
	"net"
	"strconv"

	"github.com/spf13/pflag"
	"k8s.io/kubernetes/cmd/kube-apiserver/app"
	"k8s.io/kubernetes/cmd/kube-apiserver/app/options"
)

// runAPIServer serves kube-apiserver on listener. Its flags only say where things are, and turn on RBAC.
func runAPIServer(ctx context.Context, listener net.Listener) error {
	server := options.NewServerRunOptions()
	flags := pflag.NewFlagSet("kube-apiserver", pflag.ContinueOnError)
	for _, set := range server.Flags().FlagSets {
		flags.AddFlagSet(set)
	}
	if err := flags.Parse([]string{
		"--etcd-servers=" + etcdClientURL.String(),
		"--bind-address=127.0.0.1",
		"--advertise-address=127.0.0.1",
		"--secure-port=" + strconv.Itoa(listener.Addr().(*net.TCPAddr).Port),
		"--tls-cert-file=" + pkiFile("server.crt"),
		"--tls-private-key-file=" + pkiFile("server.key"),
		"--client-ca-file=" + pkiFile("ca.crt"),
		"--authorization-mode=RBAC",
		"--service-account-issuer=https://kubernetes.default.svc",
		"--service-account-key-file=" + pkiFile("service-accounts.crt"),
		"--service-account-signing-key-file=" + pkiFile("service-accounts.key"),
		"--service-cluster-ip-range=10.96.0.0/16",
		// An endpoint may not be a loopback address.
		"--endpoint-reconciler-type=none",
	}); err != nil {
		return err
	}
	server.SecureServing.Listener = listener
	if err := server.GenericServerRunOptions.ComponentGlobalsRegistry.Set(); err != nil {
		return err
	}
	completed, err := server.Complete(ctx)
	if err != nil {
		return err
	}
	if err := errors.Join(completed.Validate()...); err != nil {
		return err
	}
	return app.Run(ctx, completed)
}
