package importer

import (
	"bytes"
	"context"
	"maps"
	"slices"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
)

// putSecret gives a stored Task or CronTask its Secret. One that exists with the same data gains an owner,
// because several Tasks may own one Secret.
func (l *loader) putSecret(ctx context.Context, kind string, object *metav1.ObjectMeta, owned *ownedSecret) error {
	secrets := l.api.Core.Secrets(object.Namespace)
	owner := metav1.OwnerReference{APIVersion: v1alpha1.GroupVersion.String(), Kind: kind, Name: object.Name, UID: object.UID, Controller: owned.Controller}
	for {
		_, err := secrets.Create(ctx, &corev1.Secret{
			ObjectMeta: metav1.ObjectMeta{Name: owned.Name, Labels: owned.Labels, Annotations: owned.Annotations, OwnerReferences: []metav1.OwnerReference{owner}},
			Type:       owned.Type, Immutable: owned.Immutable, Data: owned.Data,
		}, metav1.CreateOptions{})
		if !apierrors.IsAlreadyExists(err) {
			return err
		}
		stored, err := secrets.Get(ctx, owned.Name, metav1.GetOptions{})
		switch {
		case err != nil:
		case slices.ContainsFunc(stored.OwnerReferences, func(other metav1.OwnerReference) bool { return other.UID == owner.UID }):
			return nil
		case !maps.EqualFunc(stored.Data, owned.Data, bytes.Equal):
			return bad("it stays suspended, because another Secret has the name %s; delete that one, or import into another namespace", owned.Name)
		default:
			// A namesake among the owners has been deleted, and its Secret has not been collected yet.
			stored.OwnerReferences = append(slices.DeleteFunc(stored.OwnerReferences, func(other metav1.OwnerReference) bool {
				return other.Kind == kind && other.Name == owner.Name
			}), owner)
			_, err = secrets.Update(ctx, stored, metav1.UpdateOptions{})
		}
		if !cluster.IsGone(err) && !apierrors.IsConflict(err) {
			return err
		}
	}
}

// secretIsMissing asks once for each Secret. One that this user may not read counts as there.
func (l *loader) secretIsMissing(ctx context.Context, namespace, name string) (bool, error) {
	key := namespace + "/" + name
	l.mu.Lock()
	missing, known := l.secrets[key]
	l.mu.Unlock()
	if known {
		return missing, nil
	}
	_, err := l.api.Core.Secrets(namespace).Get(ctx, name, metav1.GetOptions{})
	if missing = cluster.IsGone(err); err != nil && !missing && !apierrors.IsForbidden(err) {
		return false, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.secrets[key] = missing
	return missing, nil
}
