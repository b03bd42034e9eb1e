//go:build e2e

package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"
	"k8s.io/client-go/util/cert"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestEachRouteNeedsItsVerb(t *testing.T) {
	s := space(t)
	api, id := s.REST("--auth=kubernetes"), s.REST().New(hashOrder)
	routes := map[string][][2]string{
		"create": {{"POST", "/tasks/new"}, {"POST", "/tasks/batch"}},
		"get":    {{"GET", "/tasks/" + id}, {"GET", "/tasks/" + id + "/status"}},
		"list":   {{"GET", "/tasks/type/hash"}, {"GET", "/tasks/state/todo"}, {"GET", "/overview"}, {"GET", "/tasks"}},
		"patch":  {{"PATCH", "/tasks/" + id}, {"POST", "/tasks/" + id + "/run"}, {"POST", "/tasks/nobody/resend"}},
		"delete": {{"DELETE", "/tasks/nobody"}},
	}
	for held := range routes {
		token := s.User(held, held, "tasks")
		for needed, requests := range routes {
			for _, r := range requests {
				s.Expect(api.Do(r[0], r[1], "")).To(rig.Refuse(401, "bearer token"))
				s.Expect(api.Do(r[0], r[1], "", rig.Bearer(token+"x")...)).To(rig.Refuse(401))
				if reply := api.Do(r[0], r[1], "", rig.Bearer(token)...); held == needed {
					s.Expect(reply).To(And(HaveField("Status", BeElementOf(200, 400, 404)), HaveField("Body", Not(ContainSubstring("hunter2")))))
				} else {
					s.Expect(reply).To(rig.Refuse(403, needed+" tasks.tasker.dev"))
				}
			}
		}
	}
	for _, open := range []string{"/", "/openapi.json", "/healthz", "/readyz"} {
		api.Get(open)
	}
}

func TestRevokedRoleStopsWorking(t *testing.T) {
	s := space(t)
	api, header := s.REST("--auth=kubernetes"), rig.Bearer(s.User("ann", "list", "tasks"))
	api.Get("/overview", header...)
	s.Kubectl("", "delete", "rolebinding", "ann")
	s.Eventually(func() rig.Reply { return api.Do("GET", "/overview", "", header...) }).Should(rig.Refuse(403))
}

func TestOtherSitesAreKeptOut(t *testing.T) {
	s := space(t)
	api := s.REST("--allowed-hosts=Tasker.test")
	for _, header := range [][]string{{"Origin", "https://other.test"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}} {
		s.Expect(api.Do("POST", "/tasks/new", webhookOrder, header...)).To(rig.Refuse(403, "another site"))
	}
	s.Expect(api.Do("GET", "/tasks/type/hash", "", "Host", "other.test:8080")).To(rig.Refuse(403, "--allowed-hosts"))
	s.Expect(s.List()).To(BeEmpty())
	api.New(webhookOrder, "Origin", api.URL)
	for _, host := range []string{"localhost:1", "[::1]:8080", "tasker.test:8080"} {
		api.Get("/tasks/type/hash", "Host", host)
	}
	s.Expect(api.Do("GET", "/", "").Header.Get("Content-Security-Policy")).To(And(HavePrefix("default-src 'none'"), Not(ContainSubstring("unsafe"))))
}

func TestSidecarOffLoopbackNeedsAChoiceOfAuth(t *testing.T) {
	t.Parallel()
	expectOneLine(t, rig.Tasker("rest", "--kubeconfig", shared.Kubeconfig, "--listen-ip=0.0.0.0"), "--auth")
	expectOneLine(t, rig.Tasker("rest", "--kubeconfig", shared.Kubeconfig, "--tls-cert-file=a"), "--tls-key-file")
}

func TestRenewedCertificateIsServedWithoutARestart(t *testing.T) {
	s, dir := space(t), t.TempDir()
	certFile, keyFile := filepath.Join(dir, "tls.crt"), filepath.Join(dir, "tls.key")
	renew := func() *http.Client {
		certificate, key, err := cert.GenerateSelfSignedCertKey("127.0.0.1", nil, nil)
		s.Expect(err).NotTo(HaveOccurred())
		s.Expect(os.WriteFile(keyFile, key, 0o600)).To(Succeed())
		s.Expect(os.WriteFile(certFile, certificate, 0o600)).To(Succeed())
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(certificate)
		return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
	}
	first := renew()
	api := s.REST("--tls-cert-file", certFile, "--tls-key-file", keyFile)
	api.Client = first
	s.Expect(batch(api, webhookOrder)).To(ConsistOf(stored(1)))
	s.Eventually(renew().Get).WithArguments(api.URL + "/healthz").Should(HaveHTTPStatus(200))
}
