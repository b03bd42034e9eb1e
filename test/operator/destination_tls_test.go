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

func TestClientCertificateAndItsConnectionServeOnlyThePrefix(t *testing.T) {
	s := operated(t)
	authority, authorityPEM, _ := issue("authority", nil)
	server, _, _ := issue("server", &authority)
	_, certificate, key := issue("tasker", &authority)
	receiver := rig.NewUnstartedReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.TLS.PeerCertificates[0].Subject.CommonName+" at "+r.RemoteAddr) //nolint:gosec // a receiver that echoes
	})
	receiver.TLS = &tls.Config{Certificates: []tls.Certificate{server}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: x509.NewCertPool()}
	receiver.TLS.ClientCAs.AddCert(authority.Leaf)
	receiver.Config.ErrorLog = log.New(io.Discard, "", 0)
	receiver.StartTLS()

	ca := reserved(s, "ca", string(authorityPEM))
	s.Expect(s.Cluster.API.Core.Secrets(s.Namespace).Create(t.Context(), &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Name: "client", Labels: map[string]string{v1alpha1.LabelUsable: "destinations"}},
		Type:       corev1.SecretTypeTLS, Data: map[string][]byte{corev1.TLSCertKey: certificate, corev1.TLSPrivateKeyKey: key},
	}, metav1.CreateOptions{})).NotTo(BeNil())
	ready(s, "billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/hooks", KeepReply: true, TLS: &v1alpha1.TLS{CARef: ca, ClientCertificateSecret: "client"}})
	ready(s, "anonymous", v1alpha1.DestinationSpec{URLPrefix: receiver.URL + "/anonymous", TLS: &v1alpha1.TLS{CARef: ca}})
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
