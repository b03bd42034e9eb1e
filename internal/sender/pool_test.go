package sender

import (
	"crypto/x509"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"
	"k8s.io/client-go/util/cert"
)

// OpenSSL sends session tickets after every TLS 1.3 handshake. Go's server sends none to this client.
func TestConnectionOpenedAheadSurvivesItsSessionTickets(t *testing.T) {
	g, dir := NewWithT(t), t.TempDir()
	certificate, key, err := cert.GenerateSelfSignedCertKey("127.0.0.1", nil, nil)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(os.WriteFile(filepath.Join(dir, "pair.pem"), append(certificate, key...), 0o600)).To(Succeed())
	free, err := net.Listen("tcp", "127.0.0.1:0")
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(free.Close()).To(Succeed())
	server := exec.CommandContext(t.Context(), "openssl", "s_server", "-tls1_3", "-www", "-accept", free.Addr().String(), "-cert", filepath.Join(dir, "pair.pem"))
	g.Expect(server.Start()).To(Succeed())
	t.Cleanup(func() { _ = server.Wait() })

	request := &Request{URL: "https://" + free.Addr().String(), TLS: &TLS{Roots: x509.NewCertPool()}}
	request.TLS.Roots.AppendCertsFromPEM(certificate)
	sender, route := newSender(t, Options{IdleConns: 1, IdleConnsPerHost: 1}), routeKey{"https", free.Addr().String(), request.TLS}
	var opened *conn
	g.Eventually(func() *conn {
		sender.Connect(t.Context(), request, 1)
		opened = sender.idle.remove(route, nil)
		return opened
	}, "1m").ShouldNot(BeNil())
	defer opened.close()
	g.Eventually(opened.socket.isQuiet, "1m").Should(BeFalse(), "the tickets have come")
	g.Eventually(opened.isQuiet, "5s").Should(BeTrue())
}
