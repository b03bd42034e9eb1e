package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"syscall"

	"github.com/spf13/pflag"
	"sigs.k8s.io/controller-runtime/pkg/certwatcher"
)

// listenFlags say where the REST API is served.
type listenFlags struct {
	host              host
	port              uint16
	certFile, keyFile string
}

func (f *listenFlags) add(flags *pflag.FlagSet) {
	define(flags, &f.host, "listen-ip", "ip", "127.0.0.1", parseHost, "address or host name of the REST API; :: is every address, IPv4 and IPv6")
	define(flags, &f.port, "listen-port", "port", "8080", parsePort, "port of the REST API; 0 picks one")
	flags.StringVar(&f.certFile, "tls-cert-file", "", "serve HTTPS with this certificate, which is read again when it changes")
	flags.StringVar(&f.keyFile, "tls-key-file", "", "the certificate's private key")
}

// listen opens the port, and returns the URL that reaches it.
func (f *listenFlags) listen(ctx context.Context) (net.Listener, string, error) {
	config, err := f.watchCertificate(ctx)
	if err != nil {
		return nil, "", err
	}
	listener, err := f.bind()
	switch {
	case err != nil:
		return nil, "", fmt.Errorf("cannot serve the REST API: %w; free the port, or change --listen-port or --listen-ip", err)
	case config != nil:
		return tls.NewListener(listener, config), "https://" + listener.Addr().String(), nil
	}
	return listener, "http://" + listener.Addr().String(), nil
}

// bind takes the first of the host's addresses that this machine has. A busy port is an error, or two
// programs could answer to one name.
func (f *listenFlags) bind() (listener net.Listener, err error) {
	for _, ip := range f.host.addresses {
		network := "tcp" // with ::, Go takes both families, or IPv4 alone where there is no IPv6
		if ip.Is4() {
			network = "tcp4"
		}
		if listener, err = net.Listen(network, netip.AddrPortFrom(ip, f.port).String()); err == nil || errors.Is(err, syscall.EADDRINUSE) {
			break
		}
	}
	return listener, err
}

// watchCertificate returns nil if TLS is not asked for. It offers HTTP/1.1 only, whose deadlines the
// server counts on.
func (f *listenFlags) watchCertificate(ctx context.Context) (*tls.Config, error) {
	if f.certFile == "" && f.keyFile == "" {
		return nil, nil
	}
	if f.certFile == "" || f.keyFile == "" {
		return nil, errors.New("give both --tls-cert-file and --tls-key-file, or neither")
	}
	watcher, err := certwatcher.New(f.certFile, f.keyFile)
	if err != nil {
		return nil, fmt.Errorf("cannot use --tls-cert-file and --tls-key-file: %w; give a PEM certificate and its key", err)
	}
	go func() {
		if err := watcher.Start(ctx); err != nil && ctx.Err() == nil {
			slog.Error("a new certificate will not be noticed", "err", err)
		}
	}()
	return &tls.Config{GetCertificate: watcher.GetCertificate, MinVersion: tls.VersionTLS12}, nil
}

func parsePort(text string) (uint16, error) {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return 0, errors.New("must be a port from 0 to 65535")
	}
	return uint16(port), nil
}
