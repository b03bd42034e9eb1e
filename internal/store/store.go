// Package store keeps the Tasks of one namespace for programs that have no use for Kubernetes
// objects: it puts a hash's secret into a Secret, and answers lists from an index.
package store

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/singleflight"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/destination"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/throttle"
)

// After these a control plane that has not answered counts as away.
const (
	readTimeout  = 3 * time.Second
	writeTimeout = 5 * time.Second
)

// ErrNotFound says that no Task has an id.
var ErrNotFound = errors.New("no such Task")

// Store is the Tasks of one namespace.
type Store struct {
	api          *cluster.Client
	namespace    string
	writer       *Writer
	index        *index
	quota        quota
	destinations *destination.Index
	matches      matchCache
	pings        singleflight.Group
	// afterUnclaim queues the steps of the edits that have asked for a claim back.
	afterUnclaim *throttle.Queue
}

// Open reads every Task and Destination, and follows them until ctx ends.
func Open(ctx context.Context, api *cluster.Client, namespace string, limits Limits) (*Store, error) {
	if err := api.Check(ctx, namespace); err != nil {
		return nil, err
	}
	s := &Store{api: api, namespace: namespace, writer: NewWriter(api, namespace), index: newIndex()}
	s.quota = quota{limits: limits, index: s.index, pending: map[*pendingWrite]bool{}}
	s.afterUnclaim = throttle.New(throttle.Options{Width: afterUnclaimWidth, Wait: unclaimWait, PerSecond: 250})
	go cluster.Follow[v1alpha1.Task, *Row](ctx, api, cluster.Selection{Resource: "tasks", Namespace: namespace}, s.index)
	for _, listed := range []<-chan struct{}{s.index.filled, s.followDestinations(ctx)} {
		select {
		case <-listed:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	go s.unstageLeftovers(ctx)
	return s, nil
}

// Ping fails if the control plane is away. Callers that overlap share one call, so it needs no queue.
func (s *Store) Ping(ctx context.Context) error {
	_, err, _ := s.pings.Do("", func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), readTimeout)
		defer cancel()
		return nil, s.api.Ping(ctx, s.namespace)
	})
	return err
}

// Create stores a new Task if the quota allows it.
func (s *Store) Create(ctx context.Context, draft Draft) error {
	if draft.Delayed && isNearlyDue(draft.Task) {
		metav1.SetMetaDataAnnotation(&draft.Task.ObjectMeta, lifecycle.AnnotationDelayed, "true")
	}
	release, err := s.quota.admit(&pendingWrite{draft.Task.Name, storedSize(draft.Task) + int64(len(draft.Secret))})
	if err != nil {
		return err
	}
	defer release()
	task, err := s.writer.Create(ctx, draft)
	if err == nil {
		s.index.wrote(task)
	}
	return err
}

// Complete finishes the creation of a stored Task for a request that repeats it.
func (s *Store) Complete(ctx context.Context, task *v1alpha1.Task, secret string) error {
	task, err := s.writer.Complete(ctx, task, secret)
	if err == nil {
		s.index.wrote(task)
	}
	return err
}

// Get returns the Task as the API server has it now.
func (s *Store) Get(ctx context.Context, id string) (*v1alpha1.Task, error) {
	if len(validation.IsDNS1123Subdomain(id)) > 0 {
		return nil, ErrNotFound
	}
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	task, err := s.writer.tasks.Get(ctx, id, metav1.GetOptions{})
	if cluster.IsGone(err) || err == nil && task.DeletionTimestamp != nil {
		return nil, ErrNotFound
	}
	return task, err
}

// Row is Get, as a whole Row.
func (s *Store) Row(ctx context.Context, id string) (*Row, error) {
	task, err := s.Get(ctx, id)
	if err != nil {
		return nil, err
	}
	s.index.wrote(task) // or a list could go back behind what this caller has seen
	return newRow(task), nil
}

// Snapshot returns the Tasks as of now, with every earlier write through this Store.
func (s *Store) Snapshot(ctx context.Context) (Snapshot, error) {
	// An index that nothing feeds would pass off old news as current.
	if err := s.Ping(ctx); err != nil {
		return Snapshot{}, err
	}
	return s.index.snapshot(ctx), nil
}

// NeedsFetch reports whether Fetch would call the API server.
func (r *Row) NeedsFetch(withSecret bool) bool { return r.partial || withSecret && r.secretRef != nil }

// Fetch returns the whole of row's payload. With withSecret, that includes the secret of a hash Task
// that a Store made; no other Secret's value is ever returned.
func (s *Store) Fetch(ctx context.Context, row *Row, withSecret bool) (Payload, error) {
	var err error
	if row.partial {
		if row, err = s.Row(ctx, row.ID); err != nil {
			return Payload{}, err
		}
	}
	payload := row.Payload
	if withSecret && row.secretRef != nil {
		payload.Secret, err = s.writer.readSecret(ctx, row.secretRef, row.uid)
	}
	return payload, err
}
