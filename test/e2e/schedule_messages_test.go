//go:build e2e

package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/rest"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

func scheduleOrder(text string) string {
	return `{"schedule": "` + text + `", "webhook": {"url": "http://127.0.0.1/", "body": "x"}}`
}

func previewOf(text string) string { return "/schedule-preview?schedule=" + url.QueryEscape(text) }

func warnsOnceOfSchedule(name, says string) OmegaMatcher {
	return ContainElement(And(HaveField("InvolvedObject.Name", name), HaveField("Type", "Warning"), HaveField("Count", BeEquivalentTo(1)),
		HaveField("Reason", v1alpha1.ReasonAmbiguousSchedule), HaveField("Message", ContainSubstring(says))))
}

func TestRESTRefusesAWSFormWithTheScheduleToWrite(t *testing.T) {
	s := space(t)
	api := s.REST()
	path := "/schedules/" + scheduleIn(t, api.Do("POST", "/schedules", scheduleOrder("0 9 * * 2 *")), 201).ID
	for text, meant := range map[string]string{"0 9 ? * 2 *": "0 9 * * MON", "15 13 ? * * *": "15 13 * * *", "0 8 ? * MON-FRI *": "0 8 * * MON-FRI"} {
		s.Expect([]rig.Reply{
			api.Do("POST", "/schedules", scheduleOrder(text)), api.Do("GET", previewOf(text), ""), api.Do("PATCH", path, `{"schedule": "`+text+`"}`),
		}).To(HaveEach(rig.Refuse(400, "AWS", `"`+meant+`"`)), text)
	}
}

func TestStoredAWSFormKeepsItsTimesGetsAWarningAndCanBeEdited(t *testing.T) {
	s := space(t)
	s.CreateCronTask(rig.CronTask("c", "15 13  ? * * *", "http://127.0.0.1/"))
	cronTasks := s.Cluster.API.CronTasks(s.Namespace)
	stored := rig.Must(cronTasks.Get(t.Context(), "c", metav1.GetOptions{}))
	stored.Status.ObservedGeneration = 1 // as a release that gave no warning left it
	stored.Status.Conditions = []metav1.Condition{
		{Type: "Ready", Status: "True", Reason: "Scheduled", Message: "it follows its schedule", LastTransitionTime: metav1.Now()},
	}
	s.Expect(cronTasks.UpdateStatus(t.Context(), stored, metav1.UpdateOptions{})).NotTo(BeNil())
	s.Operator()
	api := s.REST()
	s.Eventually(s.Events).Should(warnsOnceOfSchedule("c", `write "15 13 * * *"`))

	for _, change := range []string{`{"webhook": {"body": "new"}}`, `{"time_zone": "Asia/Tokyo"}`, `{"schedule": "15 13 ? * * *", "suspend": false}`} {
		reply := api.Do("PATCH", "/schedules/c", change)
		s.Expect(scheduleIn(t, reply, 200).NextTimes).To(HaveEach(ContainSubstring(":13:15")))
		s.Expect(reply.Header.Get("Warning")).To(MatchRegexp(`^299 - "[^"]*AWS[^"]*'15 13 \* \* \*'[^"]*"$`))
	}
	s.Expect(s.AwaitCronTask("c").Status.NextScheduleTime.Time).To(BeTemporally("<=", time.Now().Add(time.Hour)))
	s.Expect(s.Events()).To(warnsOnceOfSchedule("c", "AWS"))
}

func TestDayFieldsThatACrontabCombinesOtherwiseGetAWarning(t *testing.T) {
	s := space(t)
	s.Operator()
	api := s.REST()
	const text, says = "0 2 */100,1-7 * TUE", "in a crontab both must match"
	made, preview := api.Do("POST", "/schedules", scheduleOrder(text)), api.Do("GET", previewOf(text), "")
	s.Expect([]string{made.Header.Get("Warning"), preview.Header.Get("Warning")}).To(HaveEach(ContainSubstring(says)))
	either := api.Do("GET", previewOf("0 2 1-7 * TUE"), "")
	s.Expect(either.Header).NotTo(HaveKey("Warning"))
	s.Expect(preview.Body).To(Equal(either.Body))
	s.Eventually(s.Events).Should(warnsOnceOfSchedule(scheduleIn(t, made, 201).ID, says))
}

func TestScheduleRoutesNameTheRoleThatTheSidecarLacks(t *testing.T) {
	s := space(t)
	s.CreateCronTask(rig.CronTask("c", "@daily", "http://127.0.0.1/"))
	s.User("tasks-only", "get,list,watch", "tasks")
	s.User("some", "get,list,watch", "tasks,crontasks")
	for account, calls := range map[string][][3]string{
		"tasks-only": {{"POST", "/schedules", scheduleOrder("@daily")}, {"GET", "/schedules"}, {"GET", "/schedules/c"}},
		"some":       {{"PATCH", "/schedules/c", `{"suspend": true}`}, {"DELETE", "/schedules/c"}, {"POST", "/schedules/c/run"}},
	} {
		api := s.REST("--kubeconfig", s.KubeconfigOf(account))
		for _, call := range calls {
			s.Expect(api.Do(call[0], call[1], call[2])).To(rig.Refuse(500, "Role tasker-own-namespace", account), "%v", call)
		}
	}
}

// An install from before CronTasks has no role for them either, and the API server speaks only of that.
func TestScheduleRoutesNameTheCRDIfThatIsMissingToo(t *testing.T) {
	t.Parallel()
	s := rig.NewBareCluster(t).NewSpace(t)
	s.Kubectl("", "apply", "--server-side", "-f", rig.Path("config", "crd", "bases", "tasker.dev_tasks.yaml"))
	s.Kubectl("", "wait", "--for=condition=Established", "--timeout="+rig.Patience.String(), "crd/tasks.tasker.dev")
	s.User("tasks-only", "get,list,watch", "tasks.tasker.dev")
	for _, api := range []*rig.REST{s.REST("--kubeconfig", s.KubeconfigOf("tasks-only")), s.REST()} {
		s.Expect(api.Do("POST", "/schedules", scheduleOrder("@daily"))).To(rig.Refuse(400, "no CronTask CRD"))
		s.Expect(api.Get("/schedules")).To(MatchJSON("[]"))
	}
}

// countListedCronTasks returns a kubeconfig that leads through a proxy, and how many CronTasks that has passed on.
func countListedCronTasks(s *rig.Space) (kubeconfig string, listed *atomic.Int64) {
	listed = &atomic.Int64{}
	proxy := httputil.NewSingleHostReverseProxy(rig.Must(url.Parse(s.Cluster.API.Config.Host)))
	proxy.Transport, proxy.FlushInterval = rig.Must(rest.TransportFor(s.Cluster.API.Config)), -1
	proxy.ModifyResponse = func(reply *http.Response) error {
		if !strings.HasSuffix(reply.Request.URL.Path, "/crontasks") {
			return nil
		}
		body, err := io.ReadAll(reply.Body)
		listed.Add(int64(bytes.Count(body, []byte(`"kind":"CronTask"`))))
		reply.Body = io.NopCloser(bytes.NewReader(body))
		return err
	}
	server := httptest.NewServer(proxy)
	s.T.Cleanup(server.Close)
	return rig.Readdress(s.T, s.Cluster.Kubeconfig, server.URL), listed
}

func TestPagingThroughSchedulesListsEachAboutOnce(t *testing.T) {
	const count, limit = 60, 5
	s := space(t)
	var want, got []string
	for i := range count {
		want = append(want, fmt.Sprintf("c%02d", i/2)+strings.Repeat("-a", i%2)) // one name begins the next
		s.CreateCronTask(rig.CronTask(want[i], "@daily", "http://127.0.0.1/"))
	}
	kubeconfig, listed := countListedCronTasks(s)
	api := s.REST("--kubeconfig", kubeconfig)
	for path := fmt.Sprint("/schedules?limit=", limit); path != ""; {
		reply := api.Do("GET", path, "")
		for _, shown := range rig.Decode[[]shownSchedule](t, reply.Body) {
			got = append(got, shown.ID)
		}
		path, _, _ = strings.Cut(strings.TrimPrefix(reply.Header.Get("Link"), "<"), ">")
	}
	s.Expect(got).To(Equal(want))
	s.Expect(listed.Load()).To(And(BeNumerically(">=", count), BeNumerically("<=", count+count/limit)))

	s.CreateCronTask(rig.CronTask("c29-b", "@daily", "http://127.0.0.1/"))
	for after, first := range map[string]string{"c29-a": "c29-b", "c0": "c00", "c10-": "c10-a", "c20/../\"": "c21"} {
		page := rig.Decode[[]shownSchedule](t, api.Get("/schedules?limit=1&after="+url.QueryEscape(after)))
		s.Expect(page).To(ConsistOf(HaveField("ID", first)), "after %q", after)
	}
}
