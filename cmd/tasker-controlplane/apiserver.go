package main

import (
	"context"
	"errors"
	"net"
	"strconv"

	"github.com/spf13/pflag"
	"k8s.io/client-go/rest"
	"k8s.io/kubernetes/cmd/kube-apiserver/app"
	"k8s.io/kubernetes/cmd/kube-apiserver/app/options"
)

// runAPIServer serves upstream's kube-apiserver on listener until ctx ends.
func runAPIServer(ctx context.Context, listener net.Listener) error {
	if err := nameKubernetesVersion(); err != nil {
		return err
	}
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
		"--endpoint-reconciler-type=none",
		// A snapshot for each write is a tenth of a busy heap. The check on snapshots decodes the whole
		// store every few minutes, and makes Tasks late meanwhile.
		"--feature-gates=ListFromCacheSnapshot=false,DetectCacheInconsistency=false",
		"--shutdown-watch-termination-grace-period=" + stopGrace.String(),
	}); err != nil {
		return err
	}
	server.SecureServing.Listener = listener
	if err := server.GenericServerRunOptions.ComponentGlobalsRegistry.Set(); err != nil {
		return err
	}
	rest.SetDefaultWarningHandler(rest.NoWarnings{})

	completed, err := server.Complete(ctx)
	if err != nil {
		return err
	}
	if err := errors.Join(completed.Validate()...); err != nil {
		return err
	}
	if err := runChain(ctx, completed); err != nil {
		return err
	}
	return context.Canceled
}

// runChain builds and runs the servers as app.Run does, which has no place to choose the storage of
// custom resources.
func runChain(ctx context.Context, flags options.CompletedOptions) error {
	config, err := app.NewConfig(flags)
	if err != nil {
		return err
	}
	extensions := &config.ApiExtensions.ExtraConfig
	extensions.CRDRESTOptionsGetter = sharingStorage{extensions.CRDRESTOptionsGetter}
	completed, err := config.Complete()
	if err != nil {
		return err
	}
	chain, err := app.CreateServerChain(completed)
	if err != nil {
		return err
	}
	prepared, err := chain.PrepareRun()
	if err != nil {
		return err
	}
	return prepared.Run(ctx)
}
