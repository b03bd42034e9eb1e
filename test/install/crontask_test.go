//go:build e2e

package install

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/test/rig"
)

func TestInstalledCronTaskRunsWithTheShippedRoles(t *testing.T) {
	s, receiver := installed(t, "config/default"), rig.NewReceiver(t)
	s.Kubectl("", "wait", "--for=condition=Established", "crd/crontasks.tasker.dev")
	api, editor, viewer := startPod(s, "tasker").rest, rig.Bearer(bound(s, "tasker-editor")), rig.Bearer(bound(s, "tasker-viewer"))
	request := `{"schedule": "* * * * * *", "successful_history_limit": 0, "webhook": {"url": "` + receiver.URL + `", "body": "x"}}`
	made := api.Do("POST", "/schedules", request, editor...)
	s.Expect(made.Status).To(Equal(201), made.Body)
	receiver.Await(2)

	path, tasksOnly := made.Header.Get("Location"), rig.Bearer(s.User("tasks-only", "*", "tasks"))
	s.Expect(api.Get(path, viewer...)).To(ContainSubstring("next_times"))
	for _, call := range [][3]string{{"POST", "/schedules", request}, {"PATCH", path, `{"suspend": true}`}, {"POST", path + "/run"}, {"DELETE", path}} {
		for _, refused := range [][]string{viewer, tasksOnly} {
			s.Expect(api.Do(call[0], call[1], call[2], refused...)).To(rig.Refuse(403), "%v", call)
		}
		s.Expect(api.Do(call[0], call[1], call[2], editor...).Status).To(BeNumerically("<", 300), "%v", call)
	}
	s.Expect(api.Do("GET", "/schedules", "", tasksOnly...)).To(rig.Refuse(403))
}
