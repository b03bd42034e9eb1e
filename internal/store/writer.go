package store

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/throttle"
)

// secretType marks the Secrets that a Writer made, the only ones that it reads back.
const secretType corev1.SecretType = "tasker.dev/hash" //nolint:gosec // a name

const (
	secretKey = "secret"

	// AnnotationSecretKiB lets the store's limit count a large Secret without reading it.
	AnnotationSecretKiB = "tasker.dev/secret-kib" //nolint:gosec // a name
)

// ErrOtherSecret says that the Task exists, with another secret.
var ErrOtherSecret = errors.New("the Task exists with another secret")

// Draft is a Task that is yet to be stored.
type Draft struct {
	Task *v1alpha1.Task
	// Secret is what a hash Task hashes. It goes into a Secret, never into the Task.
	Secret string
	// Repeatable says that the same draft may come again, and complete a creation that was cut short.
	Repeatable bool
	// Delayed says that the Task's time was worked out from a delay.
	Delayed bool
}

// Writer creates Tasks and their Secrets.
type Writer struct {
	tasks   cluster.Tasks
	secrets corev1client.SecretInterface
	// foundOldCRD is when the CRD was last seen to lack the optionalField.
	foundOldCRD atomic.Pointer[time.Time]
	turns       throttle.Turns
}

// NewWriter returns a Writer for a namespace.
func NewWriter(api *cluster.Client, namespace string) *Writer {
	return &Writer{tasks: api.Tasks(namespace), secrets: api.Core.Secrets(namespace)}
}

// Create stores the Task first. Its Secret then has an owner from its first moment, so no crash can
// leave one behind.
func (w *Writer) Create(ctx context.Context, draft Draft) (*v1alpha1.Task, error) {
	if err := CheckLimits(draft.Task); err != nil {
		return nil, err
	}
	// A caller that goes away must not stop this half-way.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	if draft.Task.Spec.Hash != nil {
		pointAtSecret(draft)
	}
	task, err := w.createStrictly(ctx, draft.Task)
	if err != nil {
		return nil, err
	}
	completed, err := w.Complete(ctx, task, draft.Secret)
	// Where a repeat may have completed the Task, and told its caller so, the Task has to stay.
	if err != nil && !errors.Is(err, ErrOtherSecret) && (!draft.Repeatable || !cluster.IsAway(err)) {
		undo, cancel := context.WithTimeout(context.WithoutCancel(ctx), readTimeout)
		defer cancel()
		_ = w.tasks.Delete(undo, task.Name, *metav1.NewPreconditionDeleteOptions(string(task.UID))) // else it fails, with a reason
	}
	return completed, err
}

func pointAtSecret(draft Draft) {
	task := draft.Task
	task.Spec.Hash.SecretRef = newSecretRef(task.Name)
	if kib := len(draft.Secret) >> 10; kib > 0 {
		metav1.SetMetaDataAnnotation(&task.ObjectMeta, AnnotationSecretKiB, strconv.Itoa(kib))
	}
	stage(task)
}

// Complete makes whichever of a creation's later writes are missing. task is as stored.
func (w *Writer) Complete(ctx context.Context, task *v1alpha1.Task, secret string) (*v1alpha1.Task, error) {
	if task.Spec.Hash == nil || task.Spec.Hash.SecretRef == nil {
		return task, nil
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	switch err := w.putSecret(ctx, task.Spec.Hash.SecretRef, secret, metav1.OwnerReference{
		APIVersion: v1alpha1.GroupVersion.String(), Kind: "Task", Name: task.Name, UID: task.UID, Controller: new(true),
	}); {
	case err != nil:
		return nil, err
	case isStaged(task):
		return w.unstage(ctx, task.Name)
	}
	return task, nil
}

// putSecret creates a hash's Secret, or checks that it exists with the same value.
func (w *Writer) putSecret(ctx context.Context, ref *v1alpha1.SecretKeyRef, secret string, owner metav1.OwnerReference) error {
	_, err := w.secrets.Create(ctx, &corev1.Secret{
		ObjectMeta: metav1.ObjectMeta{Name: ref.Name, OwnerReferences: []metav1.OwnerReference{owner}},
		Type:       secretType,
		Data:       map[string][]byte{ref.Key: []byte(secret)},
	}, metav1.CreateOptions{})
	if apierrors.IsAlreadyExists(err) {
		var stored string
		if stored, err = w.readSecret(ctx, ref, owner.UID); err == nil && subtle.ConstantTimeCompare([]byte(stored), []byte(secret)) == 0 {
			err = ErrOtherSecret
		}
	}
	return err
}

// newSecretRef has a suffix that keeps clear of the Secret of a deleted namesake, which may not be collected yet.
func newSecretRef(owner string) *v1alpha1.SecretKeyRef {
	return &v1alpha1.SecretKeyRef{Name: owner + "-" + strings.ToLower(rand.Text()[:5]), Key: secretKey}
}

// readSecret returns nothing, and no error, unless a Writer made the Secret for this owner.
func (w *Writer) readSecret(ctx context.Context, ref *v1alpha1.SecretKeyRef, owner types.UID) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	secret, err := w.secrets.Get(ctx, ref.Name, metav1.GetOptions{})
	if cluster.IsAway(err) {
		return "", err
	}
	if err == nil && secret.Type == secretType && metav1.IsControlledBy(secret, &metav1.ObjectMeta{UID: owner}) {
		return string(secret.Data[ref.Key]), nil
	}
	return "", nil
}
