package sender

import (
	"bufio"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/binary"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/net/dns/dnsmessage"

	"github.com/tasker-operator/tasker/internal/outcome"
)

// resolveTo has every name resolve to these addresses for the rest of the test, with no traffic.
func resolveTo(t *testing.T, addresses ...[4]byte) {
	usual := net.DefaultResolver
	t.Cleanup(func() { net.DefaultResolver = usual })
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		client, server := net.Pipe()
		go func() {
			defer func() { _ = server.Close() }()
			var message dnsmessage.Message
			query := make([]byte, 1024)
			if n, err := server.Read(query); err != nil || message.Unpack(query[2:n]) != nil {
				return
			}
			message.Response, message.Authoritative, message.Additionals = true, true, nil
			for _, address := range addresses {
				if question := message.Questions[0]; question.Type == dnsmessage.TypeA {
					message.Answers = append(message.Answers, dnsmessage.Resource{
						Header: dnsmessage.ResourceHeader{Name: question.Name, Class: question.Class}, Body: &dnsmessage.AResource{A: address},
					})
				}
			}
			answer, _ := message.Pack()
			_, _ = server.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(answer))), answer...)) //nolint:gosec // a few bytes
		}()
		return client, nil
	}}
}

func TestNameIsDeniedOnlyIfNoAddressIsPermitted(t *testing.T) {
	resolveTo(t, [4]byte{127, 0, 0, 2}, [4]byte{127, 0, 0, 1})
	g, server := NewWithT(t), httptest.NewServer(http.NotFoundHandler())
	request := Request{URL: strings.Replace(server.URL, "127.0.0.1", "receiver.test", 1)}
	sender := newSender(t, Options{Guard: Guard{Deny: prefixes("127.0.0.2/32")}})
	g.Expect(send(t, sender, request).HTTPStatus).To(BeEquivalentTo(404))
	server.Close()
	sender.Close()
	g.Expect(send(t, sender, request)).To(classed(outcome.Retryable, outcome.NetworkError))
	g.Expect(send(t, newSender(t, Options{Guard: Guard{Deny: prefixes("127.0.0.0/8")}}), request)).To(classed(outcome.Permanent, outcome.AddressDenied))
}

func TestHostIsSentInASCII(t *testing.T) {
	resolveTo(t, [4]byte{127, 0, 0, 1})
	origin, requests := serveRecording(t, emptyOK)
	g := NewWithT(t)
	for typed, sent := range map[string]string{"bücher.test": "xn--bcher-kva.test", "My_Service.test.": "My_Service.test."} {
		g.Expect(send(t, newSender(t, Options{}), Request{URL: strings.Replace(origin, "127.0.0.1", typed, 1)}).Class).To(Equal(outcome.Done))
		g.Expect((<-requests).Lines[1]).To(HavePrefix("Host: " + sent + ":"))
	}
}

func TestCertificateWithNoAlternativeNameIsNamedAsTheCause(t *testing.T) {
	g := NewWithT(t)
	public, key, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "127.0.0.1"}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, key)
	g.Expect(err).NotTo(HaveOccurred())
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: key}}}
	server.StartTLS()
	defer server.Close()
	g.Expect(send(t, newSender(t, Options{}), Request{URL: server.URL})).To(And(classed(outcome.Retryable, outcome.TLSError), saying("subjectAltName")))
}

func TestOtherProtocolIsNamedAsTheCause(t *testing.T) {
	for reply, cause := range map[string]string{
		"\x00\x00\x00\x04\x00\x00\x00\x00\x00": "only HTTP/2", // an empty SETTINGS frame
		"\x15\x03\x03\x00\x02\x02\x46":         "https://",    // a TLS alert
	} {
		url := serveRaw(t, func(conn net.Conn, in *bufio.Reader) {
			readHead(in)
			_, _ = io.WriteString(conn, reply)
		})
		NewWithT(t).Expect(send(t, newSender(t, Options{}), Request{URL: url})).To(saying(cause))
	}
}

func TestTrailingDotDoesNotMatterToNoProxy(t *testing.T) {
	resolveTo(t, [4]byte{127, 0, 0, 1})
	receiver := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })
	t.Setenv("HTTP_PROXY", serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusAccepted) }))
	for _, c := range []struct {
		noProxy, host string
		direct        bool
	}{
		{"billing.svc", "billing.svc.", true},
		{".svc", "billing.svc.", true},
		{"billing.svc.", "billing.svc", true},
		{"a.test., billing.svc. ,b.test", "billing.svc.", true},
		{"billing.svc." + receiver[strings.LastIndex(receiver, ":"):], "billing.svc", true},
		{"billing.svc", "rebilling.svc.", false},
		{".", "billing.svc.", false},
	} {
		t.Setenv("NO_PROXY", c.noProxy)
		result := send(t, newSender(t, Options{}), Request{URL: strings.Replace(receiver, "127.0.0.1", c.host, 1)})
		NewWithT(t).Expect(result.Class).To(Equal(outcome.Done), "%+v", c)
		NewWithT(t).Expect(result.HTTPStatus == http.StatusNoContent).To(Equal(c.direct), "%+v", c)
	}
}
