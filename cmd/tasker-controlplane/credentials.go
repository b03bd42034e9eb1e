package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	clientcmdapi "k8s.io/client-go/tools/clientcmd/api"
	"k8s.io/client-go/util/keyutil"
)

const (
	kubeconfigFile = "kubeconfig"
	pkiDir         = "pki"
)

// writeCredentials makes the keys on first use, and writes the admin kubeconfig for server.
func writeCredentials(server string) (*rest.Config, error) {
	if _, err := os.Stat(pkiDir); errors.Is(err, fs.ErrNotExist) {
		if err := createPKI(); err != nil {
			return nil, err
		}
	}
	config := clientcmdapi.Config{
		Clusters: map[string]*clientcmdapi.Cluster{"tasker": {Server: server, CertificateAuthority: pkiFile("ca.crt")}},
		AuthInfos: map[string]*clientcmdapi.AuthInfo{
			"admin": {ClientCertificate: pkiFile("admin.crt"), ClientKey: pkiFile("admin.key")},
		},
		Contexts:       map[string]*clientcmdapi.Context{"tasker": {Cluster: "tasker", AuthInfo: "admin", Namespace: "default"}},
		CurrentContext: "tasker",
	}
	if err := clientcmdapi.FlattenConfig(&config); err != nil {
		return nil, err
	}
	data, err := clientcmd.Write(config)
	if err != nil {
		return nil, err
	}
	if err := writeSynced(kubeconfigFile+".new", data); err != nil {
		return nil, err
	}
	if err := os.Rename(kubeconfigFile+".new", kubeconfigFile); err != nil {
		return nil, err
	}
	return clientcmd.RESTConfigFromKubeConfig(data)
}

func pkiFile(name string) string { return filepath.Join(pkiDir, name) }

// createPKI fills a scratch folder and renames it, so that a crash leaves all keys or none.
func createPKI() error {
	const scratch = pkiDir + ".new"
	if err := os.MkdirAll(scratch, 0o700); err != nil {
		return err
	}
	ca, err := issue(scratch, "ca", nil, x509.Certificate{
		Subject: pkix.Name{CommonName: "tasker-ca"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
	if err != nil {
		return err
	}
	for name, template := range map[string]x509.Certificate{
		"server": {
			Subject:     pkix.Name{CommonName: "kube-apiserver"},
			DNSNames:    []string{"localhost"},
			IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
			ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		},
		"admin": {
			Subject:     pkix.Name{CommonName: "admin", Organization: []string{"system:masters"}},
			ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
		},
		"service-accounts": {Subject: pkix.Name{CommonName: "service-accounts"}},
	} {
		if _, err := issue(scratch, name, ca, template); err != nil {
			return err
		}
	}
	return os.Rename(scratch, pkiDir)
}

type keyPair struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// issue writes name.crt and name.key, self-signed if issuer is nil. They do not expire in
// practice: whoever can read them can read the data beside them.
func issue(dir, name string, issuer *keyPair, template x509.Certificate) (*keyPair, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template.NotBefore, template.NotAfter = time.Now().AddDate(-1, 0, 0), time.Now().AddDate(100, 0, 0)
	template.KeyUsage |= x509.KeyUsageDigitalSignature
	if issuer == nil {
		issuer = &keyPair{&template, key}
	}
	der, err := x509.CreateCertificate(rand.Reader, &template, issuer.certificate, key.Public(), issuer.key)
	if err != nil {
		return nil, err
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	keyPEM, err := keyutil.MarshalPrivateKeyToPEM(key)
	if err != nil {
		return nil, err
	}
	return &keyPair{certificate, key}, errors.Join(
		writeSynced(filepath.Join(dir, name+".crt"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		writeSynced(filepath.Join(dir, name+".key"), keyPEM),
	)
}

func writeSynced(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}
