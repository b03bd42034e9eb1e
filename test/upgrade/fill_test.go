//go:build e2e

package upgrade

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	. "github.com/onsi/gomega"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/schedule"
	"github.com/tasker-operator/tasker/test/compat"
	"github.com/tasker-operator/tasker/test/rig"
)

// wait is how long the Tasks that are under way stay as they are. The operators must be killed within it.
const wait = 45 * time.Second

// badAnswers gives the Tasks their states, by the start of their path.
func badAnswers(w http.ResponseWriter, r *http.Request) {
	switch strings.Split(r.URL.Path, "/")[1] {
	case "gone":
		w.WriteHeader(http.StatusGone)
	case "busy":
		rig.Status(http.StatusServiceUnavailable, "Retry-After", seconds(wait))(w, r)
	case "down":
		w.WriteHeader(http.StatusBadGateway)
	case "hang":
		rig.Hang(w, r)
	}
}

func seconds(d time.Duration) string { return strconv.Itoa(int(d.Seconds())) }

// expand gives the variables in a manifest or a request their values.
func expand(text, url string) string {
	soon := rig.In(wait)
	return strings.NewReplacer(
		"$ONCE", fmt.Sprintf("@every %ds", soon.Unix()), // soon, and again in as long as has passed since 1970
		"$IN_KOLKATA", soon.UTC().Add(5*time.Hour+30*time.Minute).Format(schedule.LocalLayout),
		"$URL", url, "$USER_URL", strings.Replace(url, "//", "//ann:secret@", 1),
		"$NOW", rig.Stamp(rig.In(0)), "$SOON", rig.Stamp(soon), "$WAIT", seconds(wait),
		"$BACKOFF", seconds(wait*4/3), // jitter takes off up to a quarter
		"$KEY", "whsec_"+base64.StdEncoding.EncodeToString([]byte(compat.SigningKey)),
	).Replace(text)
}

// A format is what one format version added to the store, in steps. A release is given those of every
// version up to its own.
type format interface {
	// storeFinished stores what comes to rest.
	storeFinished(*filler)
	// storeWaiting stores what is under way when the operators are killed. awaitWaiting waits until it is.
	storeWaiting(*filler)
	awaitWaiting(*filler)
	// storeUnseen stores what no operator sees.
	storeUnseen(*filler)
}

var formats = []format{format1{}, format2{}}

// filler stores objects through the released programs.
type filler struct {
	*rig.Space
	recording     *compat.Recording
	receiver      *rig.Receiver
	api, withAuth *rig.REST
	// states has the status in which each Task is to be when the operators are killed.
	states map[string]OmegaMatcher
}

var (
	untried  = And(HaveField("State", v1alpha1.StateTodo), HaveField("Attempts", BeZero()))
	retrying = And(HaveField("State", v1alpha1.StateTodo), HaveField("History", HaveLen(1)))
	claimed  = And(HaveField("State", v1alpha1.StateInProgress), HaveField("History", BeEmpty()))
	done     = HaveField("State", v1alpha1.StateDone)
	failed   = HaveField("State", v1alpha1.StateFailed)
)

func (f *filler) apply(file string) {
	manifest := expand(string(rig.Must(os.ReadFile(filepath.Join("testdata", file)))), f.receiver.URL)
	f.Kubectl(manifest, "apply", "--server-side", "--validate=false", "-f", "-")
}

func (f *filler) post(request compat.Request) (ids []string) {
	request.Body = expand(request.Body, f.receiver.URL)
	request.IDs = request.Send(f.Space, f.api, f.withAuth)
	f.recording.Requests = append(f.recording.Requests, request)
	return request.IDs
}

func (f *filler) await(state OmegaMatcher, names ...string) {
	for _, name := range names {
		f.AwaitStatus(name, state)
		f.states[name] = state
	}
}

// fill has a release's programs store objects in every state, and kills them.
func fill(s *rig.Space, release rig.Release, receiver *rig.Receiver) *compat.Recording {
	recording := &compat.Recording{Release: release, Receiver: receiver.Listener.Addr().String()}
	s.User(compat.Caller, "create", "tasks")
	f := &filler{
		Space: s, recording: recording, receiver: receiver, states: map[string]OmegaMatcher{},
		api: release.REST(s), withAuth: release.REST(s, "--auth=kubernetes"),
	}
	operator := release.Operator(s, "--watch-label-selector=!ahead")
	ahead := release.Operator(s, "--watch-label-selector=ahead", "--claim-ahead=1h", "--leader-elect")
	step := func(do func(format, *filler)) {
		for _, added := range formats[:min(release.Version, len(formats))] {
			do(added, f)
		}
	}

	step(format.storeFinished)
	step(format.storeWaiting)
	step(format.awaitWaiting)
	operator.Kill()
	ahead.Kill()
	for name, state := range f.states {
		s.Expect(s.Get(name).Status).To(state, "%s moved on before the operators were killed", name)
	}
	step(format.storeUnseen)
	f.api.Kill()
	f.withAuth.Kill()

	recording.Destinations = compat.ReadObjects(s, "destinations")
	recording.CronTasks = compat.ReadObjects(s, "crontasks")
	recording.Tasks = compat.ReadObjects(s, "tasks")
	for _, secret := range s.Secrets() {
		recording.Secrets = append(recording.Secrets, corev1.Secret{
			ObjectMeta: metav1.ObjectMeta{Name: secret.Name, Labels: secret.Labels, OwnerReferences: secret.OwnerReferences},
			Type:       secret.Type, Data: secret.Data,
		})
	}
	return recording
}
