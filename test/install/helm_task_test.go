//go:build e2e

package install

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestTTLSparesWhatHelmManagesAndRESTStillChangesIt(t *testing.T) {
	s, receiver, chart := installed(t, "config/default"), rig.NewReceiver(t), t.TempDir()
	api, editor := startPod(s, "tasker").rest, rig.Bearer(bound(s, "edit"))
	const now, later = "0b9d7a52-6f0c-4c1e-9a57-3d2f1e8c4b01", "0b9d7a52-6f0c-4c1e-9a57-3d2f1e8c4b02"
	s.Expect(os.Mkdir(filepath.Join(chart, "templates"), 0o700)).To(Succeed())
	write := func(file, text string) {
		s.Expect(os.WriteFile(filepath.Join(chart, file), []byte(text), 0o600)).To(Succeed())
	}
	write("Chart.yaml", "{apiVersion: v2, name: shop, version: 1.0.0}")
	for name, at := range map[string]time.Time{now: rig.In(0), later: rig.In(time.Hour)} {
		write("templates/"+name+".yaml", fmt.Sprintf(
			"apiVersion: tasker.dev/v1alpha1\nkind: Task\nmetadata: {name: %s}\nspec: {executionTime: %q, ttlSecondsAfterFinished: 0, webhook: {url: %q}}",
			name, rig.Stamp(at), receiver.URL))
	}
	upgrade := func() {
		output, err := s.Cluster.Tool("helm", "", "upgrade", "--install", "shop", chart, "-n", home)
		s.Expect(err).NotTo(HaveOccurred(), output)
	}

	upgrade()
	first := s.AwaitStatus(now, HaveField("TTLSkipped", true))
	s.Eventually(s.Events).Should(ContainElement(And(HaveField("Reason", "TTLSkipped"), HaveField("Message", ContainSubstring("Helm")))))
	upgrade()
	s.Pass(rig.In(0))
	s.Expect(s.Get(now).UID).To(Equal(first.UID))
	receiver.Only()

	s.Expect(api.Do("PATCH", "/tasks/"+later, `{"delay_seconds": 600}`, editor...).Status).To(Equal(200))
	s.Expect(api.Do("POST", "/tasks/"+later+"/run", "", editor...).Status).To(Equal(200))
	s.AwaitStatus(later, And(HaveField("State", done), HaveField("TTLSkipped", true)))
}
