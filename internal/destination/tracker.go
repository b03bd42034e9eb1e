// Package destination has what a Destination does for a webhook. An [Index] finds the one that applies, and a
// [Tracker] keeps its credentials, its pace and its health.
package destination

import (
	"context"
	"slices"
	"sync"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/secrets"
	"github.com/tasker-operator/tasker/internal/sender"
)

// Config is what a Tracker works with.
type Config struct {
	API     *cluster.Client
	Sender  *sender.Sender
	Secrets *secrets.Cache
	// Now is the wall clock.
	Now func() time.Time
}

// Tracker is an Index with what this operator has learnt of each Destination in it.
type Tracker struct {
	*Index
	Config
	// mu guards receivers, and the health of each.
	mu        sync.Mutex
	receivers map[cluster.Key]*receiver
}

// NewTracker returns a Tracker that has checked no Destination yet.
func NewTracker(index *Index, config Config) *Tracker {
	return &Tracker{Index: index, Config: config, receivers: map[cluster.Key]*receiver{}}
}

// Describe is a Match as the rules need it.
func (t *Tracker) Describe(match Match) lifecycle.Destination {
	d := match.describe()
	if match.Destination == nil || match.Outside { // an attempt outside the prefix fails, so it has nothing to wait for
		return d
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	r := t.receiverLocked(match.Destination)
	d.Broken, d.Outage, d.ChangedAt = r.Problem.Message, r.Outage, r.changedAt
	d.Unchecked = r.checked != match.Destination.Generation
	return d
}

// receiver is what this operator has learnt of one Destination. Tracker.mu guards it.
type receiver struct {
	Health
	uid types.UID
	// checked is the generation that Problem is about.
	checked int64
	// published is the outage that the Destination's status showed last.
	published   lifecycle.Outage
	credentials *credentials
	// changedAt is when its spec or its health last changed. neededAt is when a Task last used it, or was found to wait for it.
	changedAt, neededAt time.Time
}

// Health is how a Destination is doing.
type Health struct {
	// Problem is why it cannot sign or authenticate a request. It is empty if it can.
	Problem Problem
	Outage  lifecycle.Outage
	// Sent and Failed count this process's attempts.
	Sent, Failed uint64
}

// Problem is the reason and message of a Ready condition that is false.
type Problem struct{ Reason, Message string }

func keyIn(destination *v1alpha1.Destination, name string) cluster.Key {
	return cluster.Key{Namespace: destination.Namespace, Name: name}
}

// receiverLocked starts from what the status says, and takes in what other operators write there later.
func (t *Tracker) receiverLocked(destination *v1alpha1.Destination) *receiver {
	key, status := cluster.KeyOf(destination), &destination.Status
	r := t.receivers[key]
	if r == nil || r.uid != destination.UID {
		r = &receiver{uid: destination.UID}
		t.receivers[key] = r
		if meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ConditionReady) {
			r.checked = status.ObservedGeneration
		}
	}
	// The cache's version, as an attempt holds on to the one that it began with.
	if cached := t.Get(key); cached != nil && cached.UID == r.uid {
		published := lifecycle.PublishedOutage(&cached.Status)
		isNews := published.Unreachable != r.published.Unreachable || !published.Since.Equal(r.published.Since)
		switch {
		case isNews && published.Unreachable != r.Outage.Unreachable && !published.Since.Before(r.Outage.Since.Truncate(time.Second)):
			r.Outage = published
		case r.Outage.Since.IsZero():
			r.Outage.Since = published.Since
		}
		if published.Unreachable && r.Outage.Unreachable && published.NextProbe.After(r.Outage.NextProbe) {
			r.Outage.NextProbe = published.NextProbe
		}
		r.published = published
	}
	return r
}

// Health is that of a Destination, as far as this operator knows.
func (t *Tracker) Health(destination *v1alpha1.Destination) Health {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.receiverLocked(destination).Health
}

// Forget drops what is known of a Destination that is gone.
func (t *Tracker) Forget(key cluster.Key) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.receivers, key)
}

// Check reads a Destination's Secrets, so that a problem shows before any Task is due. It asks for a
// token only if something has changed or failed, and not each time that an idle Destination's expires.
func (t *Tracker) Check(ctx context.Context, destination *v1alpha1.Destination) Health {
	t.mu.Lock()
	r := t.receiverLocked(destination)
	// Nothing probes while it is suspended. Its Tasks must not fail, once it is resumed, for an outage that is long over.
	if destination.Spec.Suspend && r.Outage.Unreachable {
		r.Outage = r.Outage.Ended(t.Now())
	}
	creds, healthy := r.credentials, r.Problem == Problem{} && r.checked == destination.Generation
	t.mu.Unlock()
	unchanged := healthy && creds.isCurrent(destination, t.Secrets.ForDestination(ctx, destination.Namespace, secrets.FreshAge))
	if !unchanged || creds.problemAt(t.Now()) != (Problem{}) {
		t.authenticate(ctx, destination, secrets.FreshAge)
	}
	return t.Health(destination)
}

// authenticate returns what a request to a Destination needs now. If that cannot be had, it makes the
// Destination's Tasks wait.
func (t *Tracker) authenticate(ctx context.Context, destination *v1alpha1.Destination, maxAge time.Duration) (creds *credentials, token string, ok bool) {
	creds, problem := t.credentialsOf(ctx, destination, maxAge)
	if creds != nil {
		problem = creds.problemAt(t.Now())
	}
	if problem == (Problem{}) && creds.tokens != nil {
		var err error
		if token, err = creds.tokens.token(ctx); err != nil {
			problem = Problem{v1alpha1.ReasonTokenUnavailable, err.Error()}
		}
	}
	if ctx.Err() != nil { // that is not the Destination's fault
		return nil, "", false
	}
	t.update(destination, func(r *receiver) bool {
		// Only the cached generation counts. That may be a lower one than before, after a restore of etcd.
		cached := t.Get(cluster.KeyOf(destination))
		if cached == nil || cached.Generation != destination.Generation {
			return false
		}
		changed := r.checked != destination.Generation || r.Problem != problem
		r.checked, r.Problem = destination.Generation, problem
		return changed
	})
	return creds, token, problem == Problem{}
}

func (t *Tracker) credentialsOf(ctx context.Context, destination *v1alpha1.Destination, maxAge time.Duration) (*credentials, Problem) {
	t.mu.Lock()
	r := t.receiverLocked(destination)
	known := r.credentials
	t.mu.Unlock()
	reader := t.Secrets.ForDestination(ctx, destination.Namespace, maxAge)
	if known.isCurrent(destination, reader) {
		return known, Problem{}
	}
	if _, err := sender.ParseURL(destination.Spec.URLPrefix); err != nil {
		return nil, Problem{v1alpha1.ReasonInvalidSpec, "urlPrefix is " + err.Error()}
	}
	creds := t.newCredentials(destination, reader)
	// An invalid value is kept like a valid one, so that it is not parsed again until its Secret changes.
	if failure := reader.Failure(); failure != nil && failure.Reason != outcome.SecretInvalid {
		return nil, Problem{string(failure.Reason), failure.Message}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	// Attempts that noticed the change together share one token and one pool of connections.
	if other := r.credentials; other != nil && other.generation == creds.generation && slices.Equal(other.from, creds.from) {
		return other, Problem{}
	}
	r.credentials = creds
	return creds, Problem{}
}

// update changes what is known of a Destination. If change reports true, the Destination and its Tasks are reconciled.
func (t *Tracker) update(destination *v1alpha1.Destination, change func(*receiver) bool) {
	if cached := t.Get(cluster.KeyOf(destination)); cached == nil || cached.UID != destination.UID {
		return
	}
	t.mu.Lock()
	r := t.receiverLocked(destination)
	changed := change(r)
	if changed {
		r.changedAt = t.Now()
	}
	t.mu.Unlock()
	if changed {
		t.Notify(destination)
	}
}

// Conditions are those of a Destination in this health.
func (h Health) Conditions() []metav1.Condition {
	ready := metav1.Condition{Type: v1alpha1.ConditionReady, Status: metav1.ConditionTrue, Reason: v1alpha1.ReasonReady, Message: "its Secrets and its token can be had"}
	if h.Problem != (Problem{}) {
		ready.Status, ready.Reason, ready.Message = metav1.ConditionFalse, h.Problem.Reason, h.Problem.Message
	}
	return []metav1.Condition{ready, h.Outage.Condition()}
}
