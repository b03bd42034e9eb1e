package importer

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"sync"

	"github.com/go-json-experiment/json"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// Exported says what an export holds, and what it lacks.
type Exported struct {
	Destinations, CronTasks, Tasks, Secrets int
	// Needed are the other Secrets that a Destination, a CronTask or a Task that is not done refers to, as namespace/name.
	Needed []string
}

type exporter struct {
	api       *cluster.Client
	namespace string
	out       *bufio.Writer
	progress  func(objects int)
	// The goroutine that writes owns the counts.
	Exported
	// ofCronTasks holds the Secrets that came with a CronTask. It is complete before the first Task.
	ofCronTasks map[string]bool

	// mu guards the sets of Secrets, which hold namespace/name.
	mu              sync.Mutex
	needed, unowned map[string]bool
}

// Export writes the Destinations, CronTasks and Tasks of a namespace to out, or those of all namespaces if it is empty.
// The counts are right after an error too.
func Export(ctx context.Context, api *cluster.Client, namespace string, out io.Writer, progress func(objects int)) (Exported, error) {
	e := &exporter{
		api: api, namespace: namespace, out: bufio.NewWriterSize(out, 64<<10), progress: progress,
		needed: map[string]bool{}, unowned: map[string]bool{}, ofCronTasks: map[string]bool{},
	}
	err := e.destinations(ctx)
	if err == nil {
		err = e.cronTasks(ctx)
	}
	if err == nil {
		err = e.tasks(ctx)
	}
	if err == nil {
		err = writeLine(e.out, footer{Kind: kindFooter, Objects: e.Destinations + e.CronTasks + e.Tasks})
	}
	e.Needed = slices.Sorted(maps.Keys(e.needed))
	return e.Exported, cmp.Or(err, e.out.Flush())
}

// each calls visit with every object of a resource that is not being deleted.
func (e *exporter) each(ctx context.Context, resource string, visit func(*object) error) error {
	return cluster.Each(ctx, e.api, cluster.Selection{Resource: resource, Namespace: e.namespace}, "", func(o *object) error {
		if o.Metadata.DeletionTimestamp != nil {
			return nil
		}
		o.Metadata.ManagedFields = exportedManagers(o.Metadata.ManagedFields)
		return visit(o)
	})
}

func writeLine[T any](out io.Writer, value T) error {
	line, err := encodeLine(value)
	if err == nil {
		_, err = out.Write(line)
	}
	return err
}

// destinations writes the header, and then the oldest Destination first, as age decides between equal prefixes.
func (e *exporter) destinations(ctx context.Context) error {
	var all []*object
	err := e.each(ctx, "destinations", func(o *object) error {
		o.Status, all = nil, append(all, o)
		var spec v1alpha1.DestinationSpec
		err := json.Unmarshal(o.Spec, &spec)
		for _, name := range secretsOfDestination(&spec) {
			e.needed[o.Metadata.Namespace+"/"+name] = true
		}
		return err
	})
	if err != nil && !apierrors.IsNotFound(err) { // without the CRD there are none
		return fmt.Errorf("listing Destinations: %w", err)
	}
	slices.SortStableFunc(all, func(a, b *object) int { return a.Metadata.CreationTimestamp.Compare(b.Metadata.CreationTimestamp.Time) })
	if err := writeLine(e.out, header{Kind: kindHeader, Version: formatVersion, Namespace: e.namespace, Destinations: len(all)}); err != nil {
		return err
	}
	for _, o := range all {
		if err := writeLine(e.out, o); err != nil {
			return err
		}
		e.Destinations++
	}
	return nil
}

func (e *exporter) cronTasks(ctx context.Context) error {
	err := e.each(ctx, "crontasks", func(o *object) error {
		var spec v1alpha1.CronTaskSpec
		if err := json.Unmarshal(o.Spec, &spec); err != nil {
			return err
		}
		if err := e.addSecrets(ctx, o, secretsOfTask(&v1alpha1.TaskSpec{Webhook: spec.Task.Webhook, Hash: spec.Task.Hash}), true); err != nil {
			return err
		}
		for _, secret := range o.Secrets {
			e.ofCronTasks[o.Metadata.Namespace+"/"+secret.Name] = true
		}
		e.CronTasks, e.Secrets = e.CronTasks+1, e.Secrets+len(o.Secrets)
		return writeLine(e.out, o)
	})
	if err != nil && !apierrors.IsNotFound(err) { // without the CRD there are none
		return fmt.Errorf("exporting CronTasks: %w", err)
	}
	return nil
}

// queuedTask is a Task whose Secrets may still be on their way.
type queuedTask struct {
	*object
	size  int64
	ready chan error
}

// tasks reads the Secrets of several Tasks at once, and writes the Tasks in the order of the list.
func (e *exporter) tasks(ctx context.Context) error {
	work, ctx := errgroup.WithContext(ctx)
	queue, room := make(chan queuedTask, width), semaphore.NewWeighted(bytesInFlight)
	work.Go(func() error {
		defer close(queue)
		return e.each(ctx, "tasks", func(o *object) error {
			task := queuedTask{object: o, size: min(int64(len(o.Spec))+secretSize(o), bytesInFlight), ready: make(chan error, 1)}
			if err := room.Acquire(ctx, task.size); err != nil {
				return err
			}
			work.Go(func() error { task.ready <- e.addSecretsOfTask(ctx, o); return nil })
			select {
			case queue <- task:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	})
	work.Go(func() error {
		for task := range queue {
			if err := <-task.ready; err != nil {
				return err
			}
			if err := writeLine(e.out, task.object); err != nil {
				return err
			}
			room.Release(task.size)
			e.Tasks, e.Secrets = e.Tasks+1, e.Secrets+len(task.Secrets)
			e.progress(e.Destinations + e.CronTasks + e.Tasks)
		}
		return nil
	})
	return work.Wait()
}

func (e *exporter) addSecretsOfTask(ctx context.Context, o *object) error {
	var (
		spec   v1alpha1.TaskSpec
		status v1alpha1.TaskStatus
	)
	if err := json.Unmarshal(o.Spec, &spec); err != nil {
		return err
	}
	names := slices.DeleteFunc(secretsOfTask(&spec), func(name string) bool { return e.ofCronTasks[o.Metadata.Namespace+"/"+name] })
	if len(names) == 0 {
		return nil
	}
	return e.addSecrets(ctx, o, names, json.Unmarshal(o.Status, &status) != nil || status.State != v1alpha1.StateDone || spec.Run > status.Run)
}

// addSecrets reads only the Secrets that an object refers to, so an export needs no right to list Secrets.
func (e *exporter) addSecrets(ctx context.Context, o *object, names []string, needed bool) error {
	for _, name := range names {
		owned, err := e.readOwned(ctx, o, name)
		if err != nil {
			return fmt.Errorf("reading Secret %s of %s %s: %w", name, o.Kind, o.Metadata.Name, err)
		}
		if owned != nil {
			o.Secrets = append(o.Secrets, *owned)
		} else if needed {
			e.mu.Lock()
			e.needed[o.Metadata.Namespace+"/"+name] = true
			e.mu.Unlock()
		}
	}
	return nil
}

// readOwned returns nil for a Secret that is missing, or is not the object's own.
func (e *exporter) readOwned(ctx context.Context, o *object, name string) (*ownedSecret, error) {
	key := o.Metadata.Namespace + "/" + name
	e.mu.Lock()
	unowned := e.unowned[key]
	e.mu.Unlock()
	if unowned {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, rowTimeout)
	defer cancel()
	secret, err := e.api.Core.Secrets(o.Metadata.Namespace).Get(ctx, name, metav1.GetOptions{})
	if err != nil && !cluster.IsGone(err) {
		return nil, err
	}
	if err != nil || !slices.ContainsFunc(secret.OwnerReferences, func(owner metav1.OwnerReference) bool { return owner.Kind == kindTask || owner.Kind == kindCronTask }) {
		e.mu.Lock()
		defer e.mu.Unlock()
		e.unowned[key] = true
		return nil, nil
	}
	for _, owner := range secret.OwnerReferences {
		if owner.UID == o.Metadata.UID {
			return &ownedSecret{
				Name: name, Labels: secret.Labels, Annotations: secret.Annotations,
				Type: secret.Type, Immutable: secret.Immutable, Controller: owner.Controller, Data: secret.Data,
			}, nil
		}
	}
	return nil, nil
}
