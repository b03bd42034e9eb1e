package action

import (
	"context"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/sender"
)

// receiver is what this operator has learnt of one Destination. Builder.mu guards it.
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
func (b *Builder) receiverLocked(destination *v1alpha1.Destination) *receiver {
	key, status := cluster.KeyOf(destination), &destination.Status
	r := b.receivers[key]
	if r == nil || r.uid != destination.UID {
		r = &receiver{uid: destination.UID}
		if b.receivers[key] = r; meta.IsStatusConditionTrue(status.Conditions, v1alpha1.ConditionReady) {
			r.checked = status.ObservedGeneration
		}
	}
	// The cache's version, as an attempt holds on to the one that it began with.
	if cached := b.Destinations.Get(key); cached != nil && cached.UID == r.uid {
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
func (b *Builder) Health(destination *v1alpha1.Destination) Health {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.receiverLocked(destination).Health
}

// Forget drops what is known of a Destination that is gone.
func (b *Builder) Forget(key cluster.Key) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.receivers, key)
}

// Check reads a Destination's Secrets, so that a problem shows before any Task is due. It asks for a
// token only if something has changed or failed, and not each time that an idle Destination's expires.
func (b *Builder) Check(ctx context.Context, destination *v1alpha1.Destination) Health {
	b.mu.Lock()
	r := b.receiverLocked(destination)
	// Nothing probes while it is suspended. Its Tasks must not fail, once it is resumed, for an outage that is long over.
	if destination.Spec.Suspend && r.Outage.Unreachable {
		r.Outage = r.Outage.Ended(b.Now())
	}
	creds, healthy := r.credentials, r.Problem == Problem{} && r.checked == destination.Generation
	b.mu.Unlock()
	unchanged := healthy && creds.isCurrent(destination, b.secretsOfDestination(ctx, destination, freshSecretAge))
	if !unchanged || creds.problemAt(b.Now()) != (Problem{}) {
		b.authenticate(ctx, destination, freshSecretAge)
	}
	return b.Health(destination)
}

func (b *Builder) secretsOfDestination(ctx context.Context, destination *v1alpha1.Destination, maxAge time.Duration) *secretReader {
	return &secretReader{ctx: ctx, cache: b.secrets, namespace: destination.Namespace, since: time.Now().Add(-maxAge)}
}

// authenticate returns what a request to a Destination needs now. If that cannot be had, it makes the
// Destination's Tasks wait.
func (b *Builder) authenticate(ctx context.Context, destination *v1alpha1.Destination, maxAge time.Duration) (creds *credentials, token string, ok bool) {
	creds, problem := b.credentialsOf(ctx, destination, maxAge)
	if creds != nil {
		problem = creds.problemAt(b.Now())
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
	b.update(destination, func(r *receiver) (changed bool) {
		// Only the cached generation counts. That may be a lower one than before, after a restore of etcd.
		cached := b.Destinations.Get(cluster.KeyOf(destination))
		if changed = cached != nil && cached.Generation == destination.Generation && (r.checked != cached.Generation || problem != r.Problem); changed {
			r.checked, r.Problem = destination.Generation, problem
		}
		return changed
	})
	return creds, token, problem == Problem{}
}

func (b *Builder) credentialsOf(ctx context.Context, destination *v1alpha1.Destination, maxAge time.Duration) (*credentials, Problem) {
	b.mu.Lock()
	r := b.receiverLocked(destination)
	known := r.credentials
	b.mu.Unlock()
	secrets := b.secretsOfDestination(ctx, destination, maxAge)
	if known.isCurrent(destination, secrets) {
		return known, Problem{}
	}
	if _, err := sender.ParseURL(destination.Spec.URLPrefix); err != nil {
		return nil, Problem{v1alpha1.ReasonInvalidSpec, "urlPrefix is " + err.Error()}
	}
	creds := b.newCredentials(destination, secrets)
	// An invalid value is kept like a valid one, so that it is not parsed again until its Secret changes.
	if failure := secrets.failure; failure != nil && failure.Reason != outcome.SecretInvalid {
		return nil, Problem{string(failure.Reason), failure.Message}
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	// Attempts that noticed the change together share one token and one pool of connections.
	if other := r.credentials; other != nil && other.generation == creds.generation && slices.Equal(other.from, creds.from) {
		return other, Problem{}
	}
	r.credentials = creds
	return creds, Problem{}
}

// update changes what is known of a Destination. If change reports true, the Destination and its Tasks are reconciled.
func (b *Builder) update(destination *v1alpha1.Destination, change func(*receiver) bool) {
	if cached := b.Destinations.Get(cluster.KeyOf(destination)); cached == nil || cached.UID != destination.UID {
		return
	}
	b.mu.Lock()
	r := b.receiverLocked(destination)
	changed := change(r)
	if changed {
		r.changedAt = b.Now()
	}
	b.mu.Unlock()
	if changed {
		b.Destinations.Notify(destination)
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
