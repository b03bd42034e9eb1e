package destination

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// readTLS parses nothing until every Secret has been read, as a missing one is looked for every second.
func readTLS(spec *v1alpha1.TLS, reader *secrets.Reader) (config *sender.TLS, authorities []byte) {
	config = &sender.TLS{}
	if spec.CARef != nil {
		authorities = []byte(reader.Text(spec.CARef, secrets.MaxCertificates))
	}
	if name := spec.ClientCertificateSecret; name != "" {
		config.Certificate = readCertificate(name, reader)
	}
	if spec.CARef != nil && reader.Failure() == nil {
		config.Roots = x509.NewCertPool()
		if !config.Roots.AppendCertsFromPEM(authorities) {
			reader.Invalid(spec.CARef, "not a certificate in PEM, which begins with -----BEGIN CERTIFICATE-----")
		}
	}
	return config, authorities
}

func readCertificate(name string, reader *secrets.Reader) *tls.Certificate {
	certificate, key := &v1alpha1.SecretKeyRef{Name: name, Key: corev1.TLSCertKey}, &v1alpha1.SecretKeyRef{Name: name, Key: corev1.TLSPrivateKeyKey}
	pair, err := tls.X509KeyPair([]byte(reader.Text(certificate, secrets.MaxCertificates)), []byte(reader.Text(key, secrets.MaxPrivateKey)))
	if err != nil {
		reader.Invalid(certificate, "not a certificate in PEM that belongs to the unencrypted key in tls.key")
		return nil
	}
	return &pair
}

// certificateProblem is empty unless config has a client certificate that is not valid now.
func certificateProblem(config *sender.TLS, now time.Time) Problem {
	if config == nil || config.Certificate == nil || config.Certificate.Leaf == nil {
		return Problem{}
	}
	var message string
	switch leaf := config.Certificate.Leaf; {
	case now.After(leaf.NotAfter):
		message = fmt.Sprintf("expired at %s; put a new one in that Secret", leaf.NotAfter.UTC().Format(time.RFC3339))
	case now.Before(leaf.NotBefore):
		message = fmt.Sprintf("is not valid until %s; wait, or check the clocks of the operator and the issuer", leaf.NotBefore.UTC().Format(time.RFC3339))
	default:
		return Problem{}
	}
	return Problem{string(outcome.SecretInvalid), "the certificate in tls.clientCertificateSecret " + message}
}
