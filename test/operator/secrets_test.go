//go:build e2e

package operator

import (
	"encoding/base64"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

func signingKey(seed string) string {
	return "whsec_" + base64.StdEncoding.EncodeToString([]byte(strings.Repeat(seed, 32)))
}

func TestSecretsAreTakenAsPeopleCreateThem(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	task := rig.Webhook("a", rig.In(0), "")
	task.Spec.Webhook.URLRef = s.Secret("url", receiver.URL+"/hook?token=1\n", true)
	task.Spec.Webhook.Headers = []v1alpha1.Header{
		{Name: "authorization", ValueRef: s.Secret("echoed", "Bearer abc\r\n", true)},
		{Name: "X-Windows", ValueRef: s.Secret("redirected", "\xff\xfea\x00b\x00\r\x00\n\x00", true)},
		{Name: "X-Twice", Value: new("1")}, {Name: "X-Twice", Value: new("")},
	}
	s.Create(task)
	s.Await("a", done)
	s.Expect(receiver.Only()).To(And(HaveField("Path", "/hook?token=1"), HaveField("Header", And(
		HaveKeyWithValue("Authorization", []string{"Bearer abc"}),
		HaveKeyWithValue("X-Windows", []string{"ab"}),
		HaveKeyWithValue("X-Twice", []string{"1", ""})))))
}

func TestSignatureVerifiesWithEachKeyOfARotation(t *testing.T) {
	s, receiver := operated(t), rig.NewReceiver(t)
	task := rig.Webhook("a", rig.In(0), receiver.URL)
	task.Spec.Webhook.SigningSecretRef = s.Secret("keys", signingKey("a")+"\n"+signingKey("b")+"\n", true)
	s.Create(task)

	got := receiver.Await(1)[0]
	verify := func(seed, body string) error {
		return rig.Must(standardwebhooks.NewWebhook(signingKey(seed))).Verify([]byte(body), got.Header)
	}
	s.Expect(verify("a", got.Body)).To(Succeed())
	s.Expect(verify("b", got.Body)).To(Succeed())
	s.Expect(verify("c", got.Body)).NotTo(Succeed())
	s.Expect(verify("a", got.Body+" ")).NotTo(Succeed())
}

func TestCommandInTheMessageFixesTheSecret(t *testing.T) {
	for name, prepare := range map[string]func(*rig.Space) string{
		"missing":    func(*rig.Space) string { return "value" },
		"unlabelled": func(s *rig.Space) string { return s.Secret("token", "VALUE", false).Key },
		"no key":     func(s *rig.Space) string { return s.Secret("token", "other", true).Key + "2" },
	} {
		t.Run(name, func(t *testing.T) {
			s, receiver := operated(t), rig.NewReceiver(t)
			task := rig.Webhook("a", rig.In(0), receiver.URL)
			task.Spec.Webhook.Headers = []v1alpha1.Header{{Name: "X-Token", ValueRef: &v1alpha1.SecretKeyRef{Name: "token", Key: prepare(s)}}}
			s.Create(task)
			status := s.AwaitStatus("a", because("Retrying", "kubectl")).Status
			s.Expect(status.History[0].Error).To(Equal("SecretUnavailable"))
			s.Expect(receiver.Count()).To(BeZero())

			s.RunAdvice(lifecycle.Summary(&status).Message)
			s.Await("a", done)
			s.Expect(receiver.Only().Header.Get("X-Token")).To(Equal("VALUE"))
		})
	}
}
