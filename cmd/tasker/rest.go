package main

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/rest"
)

// restFlags are those that bare tasker has too.
type restFlags struct {
	rest.Options
	ip   netip.Addr
	port uint16
}

func newREST() *cobra.Command {
	cmd := &cobra.Command{Use: "rest", Short: "Serve the REST API for the Tasks of one namespace", Args: cobra.NoArgs}
	kubeconfig, f := addKubeconfigFlag(cmd.Flags()), addRESTFlags(cmd.Flags())
	cmd.Flags().StringVarP(&f.Namespace, "namespace", "n", "", "where the Tasks are; by default the kubeconfig's or the pod's namespace")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		api, err := cluster.Load(*kubeconfig)
		if err != nil {
			return err
		}
		listener, address, err := f.listen()
		if err != nil {
			return err
		}
		f.Namespace, f.Log = cmp.Or(f.Namespace, api.Namespace), slog.Default()
		f.Ready = func() { slog.Info("serving the REST API", "address", address, "namespace", f.Namespace) }
		return rest.Serve(cmd.Context(), listener, api, f.Options)
	}
	return cmd
}

func addRESTFlags(flags *pflag.FlagSet) *restFlags {
	f := &restFlags{}
	define(flags, &f.ip, "listen-ip", "ip", "127.0.0.1", parseIP, "address of the REST API")
	define(flags, &f.port, "listen-port", "port", "8080", parsePort, "port of the REST API; 0 picks one")
	define(flags, &f.Limits.Tasks, "max-tasks", "count", "100000", positive, "refuse new Tasks once the namespace has this many")
	define(flags, &f.Limits.Bytes, "max-stored-bytes", "size", "1Gi", byteSize, "refuse new Tasks once those of the namespace take this much")
	return f
}

// listen opens the port, and returns the URL that reaches it.
func (f *restFlags) listen() (net.Listener, string, error) {
	network := "tcp"
	if f.ip.Is4() {
		network = "tcp4"
	}
	listener, err := net.Listen(network, netip.AddrPortFrom(f.ip, f.port).String())
	if err != nil {
		return nil, "", fmt.Errorf("cannot serve the REST API: %w; free the port, or change --listen-port or --listen-ip", err)
	}
	return listener, "http://" + listener.Addr().String(), nil
}

func parseIP(text string) (netip.Addr, error) {
	if text == "localhost" {
		text = "127.0.0.1"
	}
	ip, err := netip.ParseAddr(strings.Trim(text, "[]"))
	if err != nil {
		return ip, errors.New("must be an IP address such as 127.0.0.1, 0.0.0.0 or ::1")
	}
	return ip, nil
}

func parsePort(text string) (uint16, error) {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0, errors.New("must be a port from 0 to 65535")
	}
	return uint16(port), nil
}
