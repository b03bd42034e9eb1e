package compat

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/test/rig"
)

const (
	// HashSecret is what every recorded hash Task hashes.
	HashSecret = "hunter2"
	// SigningKey is the key of every recorded Task that signs.
	SigningKey = "a key that only these tests sign with"
	// distantYear and later is for Tasks that are never due in a test.
	distantYear = 2099
)

// Outcome is what became of the stored Tasks, once all but the distant ones had run.
type Outcome struct {
	Results    map[string]Result `json:"results"`
	Deliveries []Delivery        `json:"deliveries"`
	// Replies are those of GET /tasks/{id}, by id.
	Replies map[string]json.RawMessage `json:"replies"`
}

// Result is the part of a status that does not depend on when the Task ran.
type Result struct {
	State     v1alpha1.State `json:"state"`
	Reason    string         `json:"reason"`
	Run       int32          `json:"run"`
	WebhookID string         `json:"webhookID,omitempty"`
}

// Delivery is the part of a request that the Task decides.
type Delivery struct {
	Path      string      `json:"path"`
	WebhookID string      `json:"webhookID"`
	Header    http.Header `json:"header"`
	Body      string      `json:"body"`
	Signed    bool        `json:"signed,omitempty"`
}

// NewReceiver listens on address, and gives POSTs to answer. The address is part of every recorded
// webhook-id, so the test waits its turn if another run has it.
func NewReceiver(t testing.TB, address string, answer http.HandlerFunc) *rig.Receiver {
	t.Helper()
	receiver := rig.NewUnstartedReceiver(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			answer(w, r)
		} else {
			w.WriteHeader(http.StatusMethodNotAllowed)
		}
	})
	_ = receiver.Listener.Close()
	NewWithT(t).Eventually(func() error {
		listener, err := net.Listen("tcp", address)
		if err == nil {
			receiver.Listener = listener
		}
		return err
	}).Should(Succeed(), "the recorded Tasks call %s, so it has to be free", address)
	receiver.Start()
	return receiver
}

// Finish lets a running operator work off the stored Tasks. The receiver had earlier requests before it started.
func (r *Recording) Finish(s *rig.Space, api *rig.REST, receiver *rig.Receiver, earlier int) Outcome {
	s.T.Helper()
	var suspended []string
	for name := range r.Tasks {
		task := r.Task(s, name)
		s.Expect(time.Now()).To(BeTemporally(">", task.CreationTimestamp.Time), "this machine's clock is behind the recording")
		if task.Spec.Suspend {
			suspended = append(suspended, name)
		} else if lifecycle.Due(task).Year() < distantYear {
			s.AwaitStatus(name, HaveField("State", BeElementOf(v1alpha1.StateDone, v1alpha1.StateFailed)))
		}
	}
	for _, name := range suspended {
		s.Expect(s.Get(name).Status).To(And(HaveField("State", v1alpha1.StateTodo), HaveField("Attempts", BeZero())), "%s is suspended", name)
		s.Expect(s.Patch(name, `{"spec":{"suspend":false}}`)).To(Succeed())
		s.Await(name, v1alpha1.StateDone)
	}
	s.Pass(rig.In(0))

	outcome := Outcome{Results: map[string]Result{}, Replies: map[string]json.RawMessage{}}
	for name := range r.Tasks {
		task := s.AwaitStatus(name, HaveField("Conditions", Not(BeEmpty())))
		status := &task.Status
		outcome.Results[name] = Result{State: status.State, Reason: lifecycle.Summary(status).Reason, Run: status.Run, WebhookID: status.WebhookID}
		outcome.Replies[name] = json.RawMessage(api.Get("/tasks/" + name))
		if task.Spec.Hash != nil && status.State == v1alpha1.StateDone && status.Attempts > 0 {
			s.Expect(rig.HashMatches(status.Hash, HashSecret)).To(BeTrue(), "the hash of %s", name)
		}
	}
	for _, arrival := range receiver.Arrivals()[earlier:] {
		outcome.Deliveries = append(outcome.Deliveries, delivery(arrival))
	}
	slices.SortFunc(outcome.Deliveries, func(a, b Delivery) int { return strings.Compare(a.Path, b.Path) })
	return outcome
}

func delivery(arrival rig.Arrival) Delivery {
	header := arrival.Header.Clone()
	maps.DeleteFunc(header, func(name string, _ []string) bool {
		return name != "Content-Type" && name != "Authorization" && !strings.HasPrefix(name, "X-")
	})
	mac := hmac.New(sha256.New, []byte(SigningKey))
	mac.Write([]byte(arrival.ID() + "." + arrival.Header.Get("webhook-timestamp") + "." + arrival.Body))
	signed := arrival.Header.Get("webhook-signature") == "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil))
	return Delivery{Path: arrival.Path, WebhookID: arrival.ID(), Header: header, Body: arrival.Body, Signed: signed}
}

// ExpectSameOutcome checks that the present programs did what the released ones did, and left finished Tasks alone.
func (r *Recording) ExpectSameOutcome(s *rig.Space, got Outcome) {
	s.T.Helper()
	s.Expect(got.Deliveries).To(BeComparableTo(r.Outcome.Deliveries))
	s.Expect(got.Results).To(BeComparableTo(r.Outcome.Results))
	for name := range r.Tasks {
		s.Expect([]byte(got.Replies[name])).To(MatchJSON([]byte(r.Outcome.Replies[name])))
		if r.Task(s, name).Status.State.Finished() {
			r.ExpectWhole(s, name)
		}
	}
}
