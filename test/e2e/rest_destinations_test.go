//go:build e2e

package e2e

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/test/rig"
)

const waitingForDestination = "WaitingForDestination"

// shownTask is what /tasks/{id}/status and /overview have in common.
type shownTask struct{ ID, Reason, Message, Destination string }

// expectShown waits until both routes show a Task as matcher wants it.
func expectShown(s *rig.Space, api *rig.REST, id string, matcher OmegaMatcher) {
	s.T.Helper()
	s.Eventually(func() []shownTask {
		listed := rig.Decode[struct{ Tasks []shownTask }](s.T, api.Do("GET", "/overview?search="+id, "").Body).Tasks
		return append(listed, rig.Decode[shownTask](s.T, api.Do("GET", "/tasks/"+id+"/status", "").Body))
	}).Should(HaveExactElements(matcher, matcher))
}

func waitsBecause(cause string) OmegaMatcher {
	return And(HaveField("Reason", waitingForDestination), HaveField("Destination", "billing"), HaveField("Message", MatchRegexp("^Destination billing "+cause)))
}

func doesNotWait() OmegaMatcher {
	return And(HaveField("Reason", Not(Equal(waitingForDestination))), HaveField("Destination", "billing"))
}

func webhookTo(url string, delay int, fields string) string {
	return fmt.Sprintf(`{"webhook": {"delay_seconds": %d, "url": %q, "body": "b"%s}}`, delay, url, fields)
}

func TestOneDestinationSignsAllThatAnUnchangedClientSchedules(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	api := startBare(t, dir)
	rig.ClusterIn(t, dir+"/tasks.db.d", api.Process).Space(t, "default").SignTrialWebhooks(api)
}

func TestReceiversExplanationIsShownAndANoticeIsPosted(t *testing.T) {
	const explanation = "customer 42 has no payment method"
	s, alerts := space(t), rig.NewReceiver(t)
	receiver := rig.NewReceiver(t, func(w http.ResponseWriter, _ *http.Request) { http.Error(w, explanation, http.StatusBadRequest) })
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, KeepReply: true, OnFailure: &v1alpha1.OnFailure{URL: alerts.URL}})
	s.Operator()
	api := s.REST()
	id := api.New(webhookTo(receiver.URL+"/trial", 0, ""))
	s.Await(id, failed)

	s.Expect(s.Kubectl("", "describe", "task", id)).To(And(MatchRegexp(`Reply:\s+`+explanation), MatchRegexp(`Destination:\s+billing`)))
	s.Expect(rig.Decode[struct{ Reason, Destination, Reply string }](t, api.Get("/tasks/"+id+"/status"))).To(
		And(HaveField("Reason", "HTTPError"), HaveField("Destination", "billing"), HaveField("Reply", explanation+"\n")))
	s.Expect(rig.Decode[map[string]map[string]string](t, api.Get("/tasks/"+id))["webhook"]).To(HaveLen(5), "the original's keys")
	s.Expect(rig.Decode[shownTask](t, alerts.Await(1)[0].Body)).To(
		And(HaveField("ID", id), HaveField("Reason", "HTTPError"), HaveField("Message", ContainSubstring("400"))))
}

func TestWaitingTaskShowsTheCauseWithNoWrite(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t)
	s.Operator()
	api := s.REST()
	id := api.New(webhookTo(receiver.URL, 0, `, "destination": "billing"`))
	version := s.Await(id, todo).ResourceVersion
	expectShown(s, api, id, waitsBecause("does not exist"))

	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, Suspend: true, SigningSecretRef: &v1alpha1.SecretKeyRef{Name: "key", Key: "value"}})
	expectShown(s, api, id, waitsBecause("is suspended"))
	later := api.New(webhookTo(receiver.URL+"/later", 3600, ""))
	expectShown(s, api, later, waitsBecause("is suspended"))
	s.Expect(s.Patch(later, `{"spec":{"suspend":true}}`)).To(Succeed())
	expectShown(s, api, later, And(doesNotWait(), HaveField("Reason", "Suspended")))

	s.Expect(s.PatchDestination("billing", `{"spec":{"suspend":false}}`)).To(Succeed())
	expectShown(s, api, id, waitsBecause("is not ready: .*Secret key does not exist"))
	s.Expect(s.Get(id).ResourceVersion).To(Equal(version))

	s.Expect(s.PatchDestination("billing", `{"spec":{"signingSecretRef":null}}`)).To(Succeed())
	expectShown(s, api, id, And(doesNotWait(), HaveField("Reason", "Succeeded")))
}

func TestTaskBehindAnOutageSaysSoUnlessItOptsOut(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Status(503))
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL})
	s.Operator()
	api := s.REST()
	for range 5 {
		api.New(webhookTo(receiver.URL, 0, ""))
	}
	expectShown(s, api, api.New(webhookTo(receiver.URL, 0, "")), waitsBecause("is unreachable"))
	expectShown(s, api, api.New(webhookTo(receiver.URL, 3600, `, "retry": {"for_seconds": 0}`)), doesNotWait())
}

func TestOnlyADueTaskWaitsForThePace(t *testing.T) {
	s, receiver := space(t), rig.NewReceiver(t, rig.Hang)
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: receiver.URL, MaxConcurrent: 1})
	s.Operator()
	api := s.REST()
	first := api.New(webhookTo(receiver.URL, 0, `, "timeout_seconds": 600`))
	receiver.Await(1)
	expectShown(s, api, api.New(webhookTo(receiver.URL, 0, "")), waitsBecause("limits its pace"))
	expectShown(s, api, api.New(webhookTo(receiver.URL, 3600, "")), doesNotWait())
	expectShown(s, api, first, doesNotWait())
}

func TestDestinationFieldIsCheckedAndEntersTheFingerprint(t *testing.T) {
	s := space(t)
	api := s.REST()
	naming := func(value string) string { return webhookWith(`"body": "b", "destination": ` + value) }
	s.Expect(s.Get(api.New(naming(`"billing"`), key("k")...)).Spec.Webhook.Destination).To(Equal("billing"))
	s.Expect(api.Do("POST", "/tasks/new", naming(`"other"`), key("k")...)).To(rig.Refuse(422))
	s.Expect(api.Do("POST", "/tasks/new", naming(`"https://billing"`))).To(rig.Refuse(400, "destination must be a Destination's name"))
	s.Expect(api.Do("POST", "/tasks/new", naming(`1`))).To(rig.Refuse(400, "destination"))
	api.New(`{"hash": {"delay_seconds": 60, "secret": "s", "destination": 1}}`)
}

func TestDestinationsAreListedWithoutCredentials(t *testing.T) {
	s := space(t)
	s.Destination("mail", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1/mail", Suspend: true})
	s.Destination("billing", v1alpha1.DestinationSpec{
		URLPrefix: "http://127.0.0.1/billing", OnFailure: &v1alpha1.OnFailure{URL: "http://127.0.0.1/hunter2"},
		Headers: []v1alpha1.DestinationHeader{{Name: "A", Value: new("hunter2")}, {Name: "B", ValueRef: s.Secret("b", "hunter2", true)}},
	})
	api, reader := s.REST("--auth=kubernetes"), rig.Bearer(s.User("ann", "list", "destinations"))
	list := func() string { return api.Do("GET", "/destinations", "", reader...).Body }
	s.Eventually(list).Should(MatchJSON(`[
		{"name": "billing", "url_prefix": "http://127.0.0.1/billing", "suspend": false, "conditions": []},
		{"name": "mail", "url_prefix": "http://127.0.0.1/mail", "suspend": true, "conditions": []}]`))
	s.Operator()
	s.Eventually(list).Should(
		And(ContainSubstring(`"type":"Ready","status":"True"`), ContainSubstring(`"type":"Reachable"`), Not(ContainSubstring("hunter2"))))
	s.Expect(api.Do("GET", "/destinations", "")).To(rig.Refuse(401))
	s.Expect(api.Do("GET", "/destinations", "", rig.Bearer(s.User("bob", "list", "tasks"))...)).To(rig.Refuse(403, "list destinations.tasker.dev"))
}

func TestSidecarWorksWithoutTheRoleOrTheCRDForDestinations(t *testing.T) {
	t.Parallel()
	s := rig.NewCluster(t).NewSpace(t)
	expectWorking := func(api *rig.REST) {
		s.Expect(api.Get("/destinations")).To(MatchJSON(`[]`))
		id := api.New(rig.WebhookOrder(rig.In(time.Hour), "http://127.0.0.1/", "b"))
		expectShown(s, api, id, And(HaveField("ID", id), HaveField("Destination", "")))
	}
	s.Destination("billing", v1alpha1.DestinationSpec{URLPrefix: "http://127.0.0.1"})
	s.User("old", "get,list,watch,create,patch,delete", "tasks")
	expectWorking(s.REST("--kubeconfig", s.KubeconfigOf("old")))
	s.Kubectl("", "delete", "crd", "destinations.tasker.dev")
	expectWorking(s.REST())
}
