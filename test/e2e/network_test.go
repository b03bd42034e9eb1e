//go:build e2e

package e2e

import (
	"encoding/pem"
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestPrivateCAAndProxyAreSetTheUsualWay(t *testing.T) {
	s, private, proxy := space(t), rig.NewUnstartedReceiver(t), rig.NewReceiver(t)
	private.StartTLS()
	ca := filepath.Join(t.TempDir(), "ca.pem")
	s.Expect(os.WriteFile(ca, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: private.Certificate().Raw}), 0o600)).To(Succeed())
	cmd := s.OperatorCommand()
	cmd.Env = []string{"SSL_CERT_FILE=" + ca, "HTTP_PROXY=" + proxy.URL}
	rig.Start(t, cmd)

	s.Create(rig.Webhook("private", rig.In(0), private.URL))
	s.Create(rig.Webhook("proxied", rig.In(0), "http://receiver.invalid/hook")) // only the proxy is dialled
	s.Await("private", done)
	s.Await("proxied", done)
	s.Expect(proxy.Only().Path).To(Equal("http://receiver.invalid/hook"))
}

func TestDeniedAddressIsNotCalledUnlessAllowed(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	operator := s.Operator("--deny-cidr=127.0.0.0/8")
	s.Create(rig.Webhook("denied", rig.In(0), receiver.URL))
	s.Expect(lifecycle.Summary(&s.Await("denied", failed).Status).Reason).To(Equal("AddressDenied"))
	s.Expect(receiver.Count()).To(BeZero())

	operator.Kill()
	s.Operator("--deny-cidr=127.0.0.0/8", "--allow-cidr=127.0.0.1")
	s.Pass(rig.In(0))
}
