//go:build e2e

package operator

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func TestURLFromASecretHasTheLimitOfATypedOne(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	hooks := receiver.URL + "/hooks"
	ready(s, "billing", marked(hooks, "billing"))
	longest := hooks + "/" + strings.Repeat("é", 8192-len(hooks)-1)
	cases := []struct {
		url  string
		want OmegaMatcher
	}{
		{longest + "é", because("SecretInvalid", "longer than 8192 characters")},
		{hooks + "/%" + strings.Repeat("25", 100_000), because("SecretInvalid", "longer than 8192 characters")},
		{hooks + "/%" + strings.Repeat("25", 4000), because("InvalidRequest", "percent-encoded")},
		{longest + "\n", because("Succeeded")},
	}
	for i, c := range cases {
		task := rig.Webhook(fmt.Sprint("t", i), rig.In(0), "")
		task.Spec.Webhook.URLRef, task.Spec.Retry.MaxAttempts = s.Secret(task.Name, c.url, true), 1
		s.Create(task)
		s.Expect(s.AwaitStatus(task.Name, HaveField("State", BeElementOf(done, failed))).Status).To(c.want, task.Name)
	}
	s.Expect(receiver.Only().Header.Get("X-Via")).To(Equal("billing"))
}

func TestCredentialFromASecretHasALimit(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	longest, tooLong := s.Secret("longest", strings.Repeat("a", 1<<16), true), s.Secret("long", strings.Repeat("a", 1<<16+4), true)
	refused := because("SecretInvalid", "longer than 65536 characters")
	for i, c := range []struct {
		hook v1alpha1.Webhook
		want OmegaMatcher
	}{
		{v1alpha1.Webhook{URL: receiver.URL, Headers: []v1alpha1.Header{{Name: "X-Key", ValueRef: tooLong}}}, refused},
		{v1alpha1.Webhook{URL: receiver.URL, SigningSecretRef: tooLong}, refused},
		{v1alpha1.Webhook{URL: receiver.URL, Headers: []v1alpha1.Header{{Name: "X-Key", ValueRef: longest}}}, because("Succeeded")},
	} {
		task := rig.Webhook(fmt.Sprint("t", i), rig.In(0), "")
		task.Spec.Webhook, task.Spec.Retry.MaxAttempts = &c.hook, 1
		s.Create(task)
		s.Expect(s.AwaitStatus(task.Name, HaveField("State", BeElementOf(done, failed))).Status).To(c.want, task.Name)
	}

	spec := withOAuth2(s, receiver.URL, newTokenServer(t).URL)
	spec.OAuth2.ClientSecretRef = *tooLong
	s.Destination("client", spec)
	s.Expect(s.AwaitCondition("client", "Ready", "SecretInvalid").Message).To(ContainSubstring("longer than 65536 characters"))

	_, certificate, key := issue("tasker", nil)
	storeCertificate(s, "padded", certificate, append(key, strings.Repeat("a", 1<<14)...))
	s.Destination("key", v1alpha1.DestinationSpec{URLPrefix: "https://" + receiver.Listener.Addr().String(), TLS: &v1alpha1.TLS{ClientCertificateSecret: "padded"}})
	s.Expect(s.AwaitCondition("key", "Ready", "SecretInvalid").Message).To(ContainSubstring("tls.key of Secret padded is longer than 16384 characters"))
}
