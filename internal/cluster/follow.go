package cluster

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
	"k8s.io/klog/v2"
)

const (
	// RetryPeriod is how often a control plane that is away is tried again.
	RetryPeriod = 250 * time.Millisecond

	// refusedPeriod is how often a list that it refuses is tried again.
	refusedPeriod = time.Second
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

// ErrAbsent says that the API server works, and has no such resource for this client.
var ErrAbsent = errors.New("the CRD or the role is missing")

var errWentBack = errors.New("resource versions went back, as when etcd is restored from a backup")

const absentAdvice = "this resource has no CRD here, or no role that may list it, so there are none; apply the current manifests to add it"

// Follow keeps store in step with a selection until ctx ends.
func Follow[T, E any, P Object[T]](ctx context.Context, c *Client, selection Selection, store Store[T, E]) {
	log := klog.FromContext(ctx).WithValues("resource", selection.Resource, "namespace", selection.Namespace)
	for logged := ""; ; {
		f := &follower[T, E, P]{client: c, selection: selection, store: store}
		_ = cache.NewReflectorWithOptions(&cache.ListWatch{ListWithContextFunc: f.list, WatchFuncWithContext: f.watch}, P(new(T)), f,
			cache.ReflectorOptions{Name: selection.Resource}).ListAndWatchWithContext(ctx) // f.err has the cause
		if ctx.Err() != nil {
			return
		}
		if f.listed {
			logged = ""
		}
		pause := RetryPeriod / 2
		if f.err != nil {
			if selection.Optional && IsUnavailable(f.err) && (logged == absentAdvice || c.confirmAbsent(ctx, selection)) {
				f.err = ErrAbsent
			}
			store.Failed(f.err)
			problem := strings.TrimSuffix("the control plane is away; trying until it is back; "+c.proxyAdvice(), "; ")
			switch pause = RetryPeriod; {
			case errors.Is(f.err, ErrAbsent):
				problem, pause = absentAdvice, refusedPeriod
			case errors.Is(f.err, errWentBack):
				problem = "listing again"
			case IsUnavailable(f.err):
				problem, pause = "cannot list, as the namespace, its role binding or the CRD is missing; trying again every second", refusedPeriod
			}
			if problem != logged {
				if logged = problem; problem == absentAdvice {
					log.Info(problem)
				} else {
					log.Error(f.err, problem)
				}
			}
		}
		if !Sleep(ctx, pause) {
			return
		}
	}
}

// follower is one reflector's source and store. It lasts for one list and the watches that continue
// it. After any failure a new one lists again, as etcd may have been restored meanwhile: a watch from
// a version in the future is accepted, and silently drops every event up to it.
type follower[T, E any, P Object[T]] struct {
	client    *Client
	selection Selection
	store     Store[T, E]
	listed    bool
	// err is the cause of the last failure.
	err error
}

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

func (f *follower[T, E, P]) watch(ctx context.Context, options metav1.ListOptions) (events watch.Interface, err error) {
	if options.Watch = true; f.listed {
		err = f.checkVersion(ctx, options.ResourceVersion)
	}
	if err == nil {
		events, err = decodeEvents[T, P](ctx, f.client.request(f.selection, options))
	}
	if f.err = err; err != nil {
		return nil, errFailed
	}
	return events, nil
}

// checkVersion notices a restore that broke no call, as behind a load balancer.
func (f *follower[T, E, P]) checkVersion(ctx context.Context, last string) error {
	var current metav1.PartialObjectMetadataList
	// A retry would hide an outage, during which the versions may have gone back and caught up again.
	text, err := f.client.request(f.selection, matchingNothing).MaxRetries(0).DoRaw(ctx)
	if err == nil {
		err = decodeTrusted(text, &current)
	}
	if err == nil && ParseVersion(current.ResourceVersion) < ParseVersion(last) {
		return errWentBack
	}
	return err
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
	f.listed = true
	f.store.Replace(entries, resourceVersion)
	return nil
}

func (f *follower[T, E, P]) Resync() error { return nil }

// ParseVersion reads a resourceVersion, which Kubernetes defines as a number that grows with each write.
func ParseVersion(resourceVersion string) uint64 {
	version, _ := strconv.ParseUint(resourceVersion, 10, 64)
	return version
}
