//go:build e2e

package e2e

import (
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

// The names here never resolve. Only the proxy is dialled, and it leads to the test's own receiver.

func splice(client net.Conn, receiver *rig.Receiver) {
	server := rig.Must(net.Dial("tcp", receiver.Listener.Addr().String()))
	go func() { _, _ = io.Copy(server, client) }()
	_, _ = io.Copy(client, server)
	_, _ = client.Close(), server.Close()
}

func TestAllProxyServesBothSchemes(t *testing.T) {
	s, receiver := space(t), rig.NewUnstartedReceiver(t)
	proxy := rig.NewReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodConnect {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\n\r\n")
			splice(conn, receiver)
		}
	})
	pair := rig.Must(tls.LoadX509KeyPair(trusted(s, "ALL_PROXY="+strings.Replace(proxy.URL, "//", "//ops:a^b@", 1))))
	receiver.TLS = &tls.Config{Certificates: []tls.Certificate{pair}}
	receiver.StartTLS()
	for _, scheme := range []string{"http", "https"} {
		s.Create(rig.Webhook(scheme, rig.In(0), scheme+"://receiver.invalid/a%2Fb"))
		s.Await(scheme, done)
	}
	s.Expect(proxy.Arrivals()).To(And(
		HaveExactElements(HaveField("Path", "http://receiver.invalid/a%2Fb"), HaveField("Path", "receiver.invalid:443")),
		HaveEach(HaveField("Header", HaveKeyWithValue("Proxy-Authorization", []string{"Basic b3BzOmFeYg=="})))))
	s.Expect(receiver.Only()).To(And(HaveField("Path", "/a%2Fb"), HaveField("Header", Not(HaveKey("Proxy-Authorization")))))
}

func TestSOCKSProxyIsUsed(t *testing.T) {
	s, receiver, proxy := space(t), rig.NewReceiver(t), rig.Listen(t)
	go func() {
		if conn, err := proxy.Accept(); err == nil {
			for _, answer := range []string{"\x05\x00", "\x05\x00\x00\x01\x00\x00\x00\x00\x00\x00"} { // no password; connected
				_, _ = conn.Read(make([]byte, 512))
				_, _ = io.WriteString(conn, answer)
			}
			splice(conn, receiver)
		}
	}()
	trusted(s, "http_proxy=socks5h://"+proxy.Addr().String())
	s.Create(rig.Webhook("a", rig.In(0), "http://receiver.invalid/hook"))
	s.Await("a", done)
	s.Expect(receiver.Only().Path).To(Equal("/hook"))
}

func TestProxysRefusalIsNamedAsTheCause(t *testing.T) {
	s, proxy := space(t), rig.NewReceiver(t, rig.Status(http.StatusProxyAuthRequired))
	trusted(s, "HTTPS_PROXY="+proxy.URL, "HTTP_PROXY="+proxy.URL)
	for _, scheme := range []string{"https", "http"} {
		s.Expect(firstFailure(s, scheme, scheme+"://receiver.invalid/")).To(And(ContainSubstring("the proxy answered 407"), ContainSubstring("password")))
	}
}
