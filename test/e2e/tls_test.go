//go:build e2e

package e2e

import (
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"
	"k8s.io/client-go/util/cert"

	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

// trusted makes a certificate for loopback, and starts an operator that trusts it and has these variables.
func trusted(s *rig.Space, variables ...string) (certFile, keyFile string) {
	certificate, key, err := cert.GenerateSelfSignedCertKey("127.0.0.1", nil, []string{"receiver.invalid"})
	s.Expect(err).NotTo(HaveOccurred())
	dir := s.T.TempDir()
	certFile, keyFile = filepath.Join(dir, "tls.crt"), filepath.Join(dir, "tls.key")
	s.Expect(os.WriteFile(certFile, certificate, 0o600)).To(Succeed())
	s.Expect(os.WriteFile(keyFile, key, 0o600)).To(Succeed())
	cmd := s.OperatorCommand()
	cmd.Env = append([]string{"SSL_CERT_FILE=" + certFile}, variables...)
	rig.Start(s.T, cmd)
	return certFile, keyFile
}

// firstFailure is the message of a webhook's first attempt, which must fail.
func firstFailure(s *rig.Space, name, url string) string {
	task := rig.Webhook(name, rig.In(0), url)
	task.Spec.Retry.MaxAttempts = 1
	s.Create(task)
	return lifecycle.Summary(&s.Await(name, failed).Status).Message
}

func TestReceiverMayRenegotiate(t *testing.T) {
	s, address := space(t), rig.FreeAddress(t)
	certFile, keyFile := trusted(s)
	cmd := exec.Command("openssl", "s_server", "-tls1_2", "-state", "-accept", address, "-cert", certFile, "-key", keyFile) // Go's server cannot renegotiate
	keyboard := rig.Must(cmd.StdinPipe())
	server := rig.Start(t, cmd)
	server.Await(t, "ACCEPT")
	task := rig.Webhook("a", rig.In(0), "https://"+address)
	task.Spec.Retry.MaxAttempts = 1
	s.Create(task)

	server.Await(t, "POST / ")
	rig.Must(fmt.Fprint(keyboard, "r\n"))
	server.Await(t, `(?s)write hello request.*(write finished|alert)`)
	rig.Must(fmt.Fprint(keyboard, "HTTP/1.1 204 No Content\r\n\r\n"))
	s.Expect(s.AwaitStatus("a", HaveField("CompletionTime", Not(BeNil()))).Status.State).To(Equal(done))
}

func TestTLSFailureNamesItsCause(t *testing.T) {
	s := space(t)
	pair := rig.Must(tls.LoadX509KeyPair(trusted(s)))
	for name, c := range map[string]struct {
		change func(*http.Server)
		cause  string
	}{
		"http2": {func(server *http.Server) {
			server.Protocols = &http.Protocols{}
			server.Protocols.SetHTTP2(true)
		}, "only HTTP/2"},
		"client-certificate": {func(server *http.Server) { server.TLSConfig.ClientAuth = tls.RequireAnyClientCert }, "client certificate"},
		"old": {func(server *http.Server) {
			server.TLSConfig.MinVersion, server.TLSConfig.MaxVersion = tls.VersionTLS10, tls.VersionTLS11
		}, "TLS 1.2"},
	} {
		listener := rig.Listen(t)
		server := &http.Server{TLSConfig: &tls.Config{Certificates: []tls.Certificate{pair}}, ErrorLog: log.New(io.Discard, "", 0)} //nolint:gosec // a test's
		c.change(server)
		go func() { _ = server.ServeTLS(listener, "", "") }()
		s.Expect(firstFailure(s, name, "https://"+listener.Addr().String())).To(ContainSubstring(c.cause))
	}
}
