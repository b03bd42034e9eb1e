package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/rest"
)

// restFlags are those that bare tasker has too.
type restFlags struct {
	rest.Options
	listenFlags
}

func newREST() *cobra.Command {
	cmd := &cobra.Command{Use: "rest", Short: "Serve the REST API for the Tasks of one namespace", Args: noArguments}
	kubeconfig, namespace, f := addKubeconfigFlag(cmd.Flags()), addNamespaceFlag(cmd.Flags()), addRESTFlags(cmd.Flags())

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !f.host.isLoopback() && !cmd.Flags().Changed("auth") {
			return fmt.Errorf("--listen-ip %v is open to the network, so choose --auth=kubernetes, or --auth=none to let anyone in", cmd.Flag("listen-ip").Value)
		}
		api, err := cluster.Load(*kubeconfig)
		if err != nil {
			return err
		}
		listener, address, err := f.listen(cmd.Context())
		if err != nil {
			return err
		}
		f.Namespace, f.Log = cmp.Or(*namespace, api.Namespace), slog.Default()
		f.Ready = func() {
			f.warn()
			slog.Info("serving the REST API", "address", address, "namespace", f.Namespace)
		}
		return rest.Serve(cmd.Context(), listener, api, f.options())
	}
	return cmd
}

func addRESTFlags(flags *pflag.FlagSet) *restFlags {
	f := &restFlags{}
	f.add(flags)
	define(flags, &f.Auth, "auth", "mode", "none", parseAuth, "none, or kubernetes to check bearer tokens against RBAC")
	flags.StringSliceVar(&f.AllowedHosts, "allowed-hosts", nil, "without --auth, the Host names to answer to besides localhost")
	define(flags, &f.Limits.Tasks, "max-tasks", "count", "100000", positive, "refuse new Tasks once the namespace has this many")
	define(flags, &f.Limits.Bytes, "max-stored-bytes", "size", "1Gi", byteSize, "refuse new Tasks once those of the namespace take this much")
	define(flags, &f.ClaimAheadSeconds, "claim-ahead-seconds", "seconds", "120", parseClaimAhead, "the most that a new webhook may be claimed before its time, to send a burst on time; 0 is never ahead")
	addTTLFlag(flags, &f.TTLSeconds)
	return f
}

// options has the server answer to the name that it listens on, wherever it checks names.
func (f *restFlags) options() rest.Options {
	options := f.Options
	if f.host.name != "" && (f.host.isLoopback() || len(f.AllowedHosts) > 0) {
		options.AllowedHosts = append(options.AllowedHosts, f.host.name)
	}
	return options
}

// warn says what is open to the network.
func (f *restFlags) warn() {
	switch {
	case f.host.isLoopback():
	case !f.Auth:
		slog.Warn("anyone who can reach this port can send webhooks and read secrets; use --auth=kubernetes or --listen-ip=127.0.0.1")
	case f.certFile == "":
		slog.Warn("bearer tokens cross the network unencrypted; set --tls-cert-file and --tls-key-file, unless a mesh encrypts them")
	}
}

// parseClaimAhead has the bounds of spec.claimAheadSeconds.
func parseClaimAhead(text string) (*int32, error) {
	seconds, err := strconv.ParseInt(text, 10, 32)
	if err != nil || seconds < 0 || seconds > 86400 {
		return nil, errors.New("must be a whole number of seconds from 0 to 86400, such as 120")
	}
	return new(int32(seconds)), nil
}

func parseAuth(text string) (on bool, err error) {
	if text != "none" && text != "kubernetes" {
		return false, errors.New("must be none or kubernetes")
	}
	return text == "kubernetes", nil
}
