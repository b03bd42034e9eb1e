package importer

import (
	"cmp"
	"context"
	"slices"
	"sync"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/internal/cluster"
)

func (o *object) digest() digest { return digestOf(o.Kind, o.Metadata.Name, string(o.Metadata.UID)) }

// isSourceOf reports whether stored is the very object that was exported, or what an import made of it.
func (o *object) isSourceOf(stored metav1.Object) bool {
	return stored.GetUID() == o.Metadata.UID || stored.GetAnnotations()[annotationSource] == string(o.Metadata.UID)
}

// recordOf opens the record of the namespace that an object goes to, once.
func (l *loader) recordOf(ctx context.Context, o *object) (*record, error) {
	namespace := cmp.Or(l.Namespace, o.Metadata.Namespace)
	l.mu.Lock()
	open, known := l.records[namespace]
	if !known {
		open = sync.OnceValues(func() (*record, error) {
			return openRecord(ctx, l.api, namespace, func(warning string) { l.note("%s", warning) })
		})
		l.records[namespace] = open
	}
	l.mu.Unlock()
	return open()
}

// remember notes that an object is in the cluster.
func (l *loader) remember(ctx context.Context, o *object) error {
	record, err := l.recordOf(ctx, o)
	if err != nil {
		return err
	}
	return record.add(ctx, o.digest())
}

// awaitRecords returns once all that was remembered is written.
func (l *loader) awaitRecords() (err error) {
	for _, open := range l.records {
		record, _ := open() // wait has the same error
		err = cmp.Or(err, record.wait())
	}
	return err
}

// mayCreate is false for an object that an earlier import has seen in the cluster. It is also false for one whose
// owner has been deleted since, as it would have gone with that.
func (l *loader) mayCreate(ctx context.Context, o *object) (bool, error) {
	record, err := l.recordOf(ctx, o)
	if err != nil || l.Again {
		return l.Again, err
	}
	ownerIsDeleted := slices.ContainsFunc(o.Metadata.OwnerReferences, func(owner metav1.OwnerReference) bool { return l.owners[owner.UID].deleted })
	return !record.earlier[o.digest()] && !ownerIsDeleted, nil
}

// findOrCreate returns what the cluster has under an object's name, unless the result is deleted. If it is
// present, that may be a namesake.
func findOrCreate[T metav1.Object](
	ctx context.Context, l *loader, o *object, get func(context.Context, string, metav1.GetOptions) (T, error), create func() (T, error),
) (stored T, became result, err error) {
	mayCreate, err := l.mayCreate(ctx, o)
	if err != nil {
		return stored, 0, err
	}
	if mayCreate {
		stored, err = create()
		if !apierrors.IsAlreadyExists(err) {
			return stored, imported, err
		}
	}
	stored, err = get(ctx, o.Metadata.Name, metav1.GetOptions{})
	if cluster.IsGone(err) {
		return stored, deleted, nil
	}
	return stored, present, err
}

// refuseNamesake is the result of an object whose name another has, and that cannot be merged with it.
func (l *loader) refuseNamesake(ctx context.Context, o *object, refusal string) (result, error) {
	mayCreate, err := l.mayCreate(ctx, o)
	if err != nil || !mayCreate {
		return deleted, err
	}
	return 0, bad("%s; delete it, or import into another namespace", refusal)
}
