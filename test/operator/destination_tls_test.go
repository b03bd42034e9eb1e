//go:build e2e

package operator

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

// issue makes a certificate for loopback. With no authority, it is one itself.
func issue(name string, authority *tls.Certificate) (pair tls.Certificate, certificatePEM, keyPEM []byte) {
	key := ed25519.NewKeyFromSeed([]byte(rand.Text() + rand.Text())[:ed25519.SeedSize])
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: rig.In(-time.Hour), NotAfter: rig.In(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: authority == nil, BasicConstraintsValid: true,
	}
	if authority == nil {
		authority = &tls.Certificate{Leaf: template, PrivateKey: key}
	}
	certificatePEM = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: rig.Must(x509.CreateCertificate(rand.Reader, template, authority.Leaf, key.Public(), authority.PrivateKey))})
	keyPEM = pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: rig.Must(x509.MarshalPKCS8PrivateKey(key))})
	return rig.Must(tls.X509KeyPair(certificatePEM, keyPEM)), certificatePEM, keyPEM
}

func storeCertificate(s *rig.Space, name string, certificatePEM, keyPEM []byte) {
	s.T.Helper()
	s.Expect(s.Cluster.API.Core.Secrets(s.Namespace).Create(s.T.Context(), &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{v1alpha1.LabelUsable: "destinations"}},
		Type:       corev1.SecretTypeTLS, Data: map[string][]byte{corev1.TLSCertKey: certificatePEM, corev1.TLSPrivateKeyKey: keyPEM},
	}, metav1.CreateOptions{})).NotTo(BeNil())
}

// mutualTLS is an authority, and a client's certificate from it that is in a Secret.
type mutualTLS struct {
	authority, client tls.Certificate
	spec              *v1alpha1.TLS
}

func newMutualTLS(s *rig.Space) *mutualTLS {
	authority, authorityPEM, _ := issue("authority", nil)
	client, certificatePEM, keyPEM := issue("tasker", &authority)
	storeCertificate(s, "certificate", certificatePEM, keyPEM)
	return &mutualTLS{authority, client, &v1alpha1.TLS{CARef: reserved(s, "ca", string(authorityPEM)), ClientCertificateSecret: "certificate"}}
}

// serve starts a server that demands a certificate from the authority.
func (m *mutualTLS) serve(t *testing.T, answers ...http.HandlerFunc) *rig.Receiver {
	own, _, _ := issue("server", &m.authority)
	server := rig.NewUnstartedReceiver(t, answers...)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{own}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool()}
	server.TLS.ClientCAs.AddCert(m.authority.Leaf)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	return server
}

func TestClientCertificateAndItsConnectionServeOnlyThePrefix(t *testing.T) {
	s := operated(t)
	mutual := newMutualTLS(s)
	receiver := mutual.serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.TLS.PeerCertificates[0].Subject.CommonName+" at "+r.RemoteAddr) //nolint:gosec // a receiver that echoes
	})
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/hooks", KeepReply: true, TLS: mutual.spec})
	ready(s, "anonymous", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/anonymous", TLS: &v1alpha1.TLS{CARef: mutual.spec.CARef}})
	s.Destination("garbled", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/garbled", TLS: &v1alpha1.TLS{CARef: reserved(s, "garbled", "text")}})
	s.Expect(s.AwaitCondition("garbled", "Ready", "SecretInvalid").Message).To(ContainSubstring("not a certificate in PEM"))

	s.Create(rig.Webhook("first", rig.In(0), receiver.URL+"/hooks"))
	first := s.Await("first", done).Status.Reply
	s.Expect(first).To(HavePrefix("tasker at "))
	for _, name := range []string{"outside", "anonymous"} {
		s.Create(rig.Webhook(name, rig.In(0), receiver.URL+"/"+name))
		s.Expect(s.AwaitStatus(name, HaveField("History", ContainElement(HaveField("Error", Not(BeEmpty()))))).Status.History[0].Error).To(BeElementOf("TLSError", "NetworkError"))
	}
	s.Create(rig.Webhook("second", rig.In(0), receiver.URL+"/hooks"))
	s.Expect(s.Await("second", done).Status.Reply).To(Equal(first), "the connection was in the pool all along")
	s.Expect(receiver.Arrivals()).To(HaveEach(HaveField("Path", "/hooks")))
}

func TestTokenServerIsShownTheClientCertificateOnlyOnRequest(t *testing.T) {
	s := operated(t)
	mutual := newMutualTLS(s)
	receiver, tokens := mutual.serve(t), mutual.serve(t, newTokenServer(t).ServeHTTP)
	spec := withOAuth2(s, receiver.URL, tokens.URL)
	spec.TLS = mutual.spec
	s.Destination("billing", spec)
	s.Eventually(func() string { return s.AwaitCondition("billing", "Ready", "TokenUnavailable").Message }).Should(
		And(ContainSubstring("oauth2.useClientCertificate"), Not(ContainSubstring("receiver"))))
	s.Expect(tokens.Count()).To(BeZero())

	s.Expect(s.PatchDestination("billing", `{"spec":{"oauth2":{"useClientCertificate":true}}}`)).To(Succeed())
	sendOnce(s, "a", receiver.URL)
	s.Expect(receiver.Only()).To(bearing("token-1"))
}

func TestDestinationIsReadyOnlyWhileItsClientCertificateIsValid(t *testing.T) {
	var clock steppedClock
	clock.step(-2 * time.Hour)
	s := operated(t, clock.use)
	mutual := newMutualTLS(s)
	receiver, validity := mutual.serve(t), mutual.client.Leaf
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, TLS: mutual.spec})
	s.Expect(s.AwaitCondition("billing", "Ready", "SecretInvalid").Message).To(ContainSubstring("not valid until " + validity.NotBefore.Format(time.RFC3339)))

	clock.step(2 * time.Hour)
	s.AwaitCondition("billing", "Ready", "Ready")

	clock.step(2 * time.Hour)
	s.Expect(s.AwaitCondition("billing", "Ready", "SecretInvalid").Message).To(ContainSubstring("expired at " + validity.NotAfter.Format(time.RFC3339)))
	s.Create(rig.Webhook("a", rig.In(2*time.Hour), receiver.URL))
	s.Pass(rig.In(2 * time.Hour))
	s.Expect(s.Await("a", todo).Status.Attempts).To(BeZero())
	s.Expect(receiver.Count()).To(BeZero())
}
