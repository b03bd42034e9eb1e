package cluster

import (
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
	"sync"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
	"k8s.io/klog/v2"
)

// Object is a pointer to a kind of this API.
type Object[T any] interface {
	*T
	runtime.Object
	metav1.Object
}

// Selection says which objects to follow.
type Selection struct {
	// Resource is the plural, such as "tasks".
	Resource string
	// Namespace is empty for all, and Labels is nil for all.
	Namespace string
	Labels    labels.Selector
	// Optional says that an install may lack the CRD or the role. The store then gets ErrAbsent.
	Optional bool
}

// Store is what [Follow] feeds. It keeps an entry E for each object T.
type Store[T, E any] interface {
	// Reduce is called as each object is decoded, so that no list is ever held whole.
	Reduce(*T) E
	Put(E)
	Remove(E)
	// Replace is given all that there is. Its version is lower than the last one after etcd was restored.
	Replace(entries []E, resourceVersion string)
	// Failed says that the store is behind until the next Replace.
	Failed(error)
}

// Pausable is a [Store] that wants to know when it is behind for a while, as its watch has to wait.
type Pausable interface {
	Paused()
	// Resumed says that the watch goes on, and has had time to bring what happened meanwhile.
	Resumed()
}

// ErrAbsent says that the API server works, and has no such resource for this client.
var ErrAbsent = errors.New("the CRD or the role is missing")

var errWentBack = errors.New("resource versions went back, as when etcd is restored from a backup")

const absentAdvice = "this resource has no CRD here, or no role that may list it, so there are none; apply the current manifests to add it"

// Follow keeps store in step with a selection until ctx ends.
func Follow[T, E any, P Object[T]](ctx context.Context, c *Client, selection Selection, store Store[T, E]) {
	log := klog.FromContext(ctx).WithValues("resource", selection.Resource, "namespace", selection.Namespace)
	var (
		pauses backoff
		logged string
	)
	for {
		f := &follower[T, E, P]{client: c, selection: selection, store: store, log: log}
		f.run(ctx)
		if ctx.Err() != nil {
			return
		}
		if f.hasListed() {
			logged = ""
		}
		pause := pauses.beforeList(f.err, f.listedAt)
		if f.err != nil {
			if selection.Optional && IsUnavailable(f.err) && (logged == absentAdvice || c.confirmAbsent(ctx, selection)) {
				f.err = ErrAbsent
			}
			store.Failed(f.err)
			switch problem := c.explainFailure(f.err); problem {
			case logged:
			case absentAdvice:
				logged = problem
				log.Info(problem)
			default:
				logged = problem
				log.Error(f.err, problem)
			}
		}
		if !Sleep(ctx, pause) {
			return
		}
	}
}

func (c *Client) explainFailure(err error) string {
	switch {
	case errors.Is(err, ErrAbsent):
		return absentAdvice
	case errors.Is(err, errWentBack):
		return "listing again"
	case IsUnavailable(err):
		return "cannot list, as the namespace, its role binding or the CRD is missing; trying again every second"
	case apierrors.IsTooManyRequests(err):
		return "the API server is too busy to list; trying again, less and less often"
	}
	return strings.TrimSuffix("the control plane is away; trying until it is back; "+c.proxyAdvice(), "; ")
}

// follower is one reflector's source and store. It lasts for one list and the watches that continue
// it. After any failure but a 429 a new one lists again, as etcd may have been restored meanwhile: a watch from
// a version in the future is accepted, and silently drops every event up to it.
type follower[T, E any, P Object[T]] struct {
	client    *Client
	selection Selection
	store     Store[T, E]
	log       klog.Logger
	// listedAt is zero until the store has been filled.
	listedAt time.Time
	// streamed says that the list has been asked for as a stream of events.
	streamed bool
	// resuming has the goroutine that is about to call [Pausable.Resumed].
	resuming sync.WaitGroup
	// err is the cause of the last failure.
	err error
}

func (f *follower[T, E, P]) run(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer f.resuming.Wait()
	defer cancel()
	_ = cache.NewReflectorWithOptions(&cache.ListWatch{ListWithContextFunc: f.list, WatchFuncWithContext: f.watch}, P(new(T)), f,
		cache.ReflectorOptions{Name: f.selection.Resource}).ListAndWatchWithContext(ctx) // f.err has the cause
}

func (f *follower[T, E, P]) hasListed() bool { return !f.listedAt.IsZero() }

// errFailed hides a cause from the reflector, which would back off and resume for some.
var errFailed = errors.New("failed")

func (f *follower[T, E, P]) list(ctx context.Context, _ metav1.ListOptions) (runtime.Object, error) {
	list, err := decodeList(ctx, f.client.request(f.selection, metav1.ListOptions{}), func(object *T) runtime.Object {
		return &entry[E]{value: f.store.Reduce(object)}
	})
	if f.err = err; err != nil {
		return nil, errFailed
	}
	return list, nil
}

func (f *follower[T, E, P]) watch(ctx context.Context, options metav1.ListOptions) (watch.Interface, error) {
	options.Watch = true
	var body io.ReadCloser
	switch {
	case f.hasListed():
		body, f.err = f.renew(ctx, options)
	case f.streamed: // the stream broke off, and the reflector would ask for it again and again with no pause
		return nil, errFailed
	default:
		f.streamed = true
		body, f.err = f.client.request(f.selection, options).Stream(ctx)
	}
	if f.err != nil {
		return nil, errFailed
	}
	return decodeEvents[T, P](body), nil
}

// entry carries an E through the reflector, which wants objects.
type entry[E any] struct {
	metav1.TypeMeta
	value E
}

func (e *entry[E]) DeepCopyObject() runtime.Object { return new(*e) }

func (f *follower[T, E, P]) reduce(object any) E {
	if reduced, ok := object.(*entry[E]); ok {
		return reduced.value
	}
	return f.store.Reduce(object.(P))
}

func (f *follower[T, E, P]) Transformer() cache.TransformFunc {
	return func(object any) (any, error) { return &entry[E]{value: f.reduce(object)}, nil }
}

func (f *follower[T, E, P]) Add(object any) error { return f.Update(object) }

func (f *follower[T, E, P]) Update(object any) error {
	f.store.Put(f.reduce(object))
	return nil
}

func (f *follower[T, E, P]) Delete(object any) error {
	f.store.Remove(f.reduce(object))
	return nil
}

func (f *follower[T, E, P]) Replace(objects []any, resourceVersion string) error {
	entries := make([]E, len(objects))
	for i, object := range objects {
		entries[i] = f.reduce(object)
	}
	f.listedAt = time.Now()
	f.store.Replace(entries, resourceVersion)
	return nil
}

func (f *follower[T, E, P]) Resync() error { return nil }

// ParseVersion reads a resourceVersion, which Kubernetes defines as a number that grows with each write.
func ParseVersion(resourceVersion string) uint64 {
	version, _ := strconv.ParseUint(resourceVersion, 10, 64)
	return version
}

// confirmAbsent reports whether a resource is still refused once Tasks are known to be served. An API
// server that is starting refuses everything for a moment, and that must not pass for a missing CRD.
func (c *Client) confirmAbsent(ctx context.Context, selection Selection) bool {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	return c.Ping(ctx, selection.Namespace) == nil && IsUnavailable(c.request(selection, matchingNothing).Do(ctx).Error())
}
