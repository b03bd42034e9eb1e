package action

import (
	"context"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/outcome"
)

// secrets reads Secrets one at a time from the API server. They are never listed or cached.
type secrets struct{ client corev1client.SecretsGetter }

// secretReader serves one attempt. It reads each Secret once, so two of its keys always go together.
type secretReader struct {
	client corev1client.SecretInterface
	task   *v1alpha1.Task
	read   map[string]*corev1.Secret
}

func (s secrets) reader(task *v1alpha1.Task) *secretReader {
	return &secretReader{client: s.client.Secrets(task.Namespace), task: task, read: map[string]*corev1.Secret{}}
}

// text returns a value as its author meant it: without the newline that echo or an editor adds, and
// in UTF-8 if a byte-order mark says that a Windows tool saved it otherwise.
func (r *secretReader) text(ctx context.Context, ref *v1alpha1.SecretKeyRef) (string, *outcome.Outcome) {
	value, failure := r.bytes(ctx, ref)
	if failure != nil {
		return "", failure
	}
	if decoded, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), value); err == nil {
		value = decoded
	}
	return strings.TrimSpace(string(value)), nil
}

// bytes returns a value exactly as it is stored.
func (r *secretReader) bytes(ctx context.Context, ref *v1alpha1.SecretKeyRef) ([]byte, *outcome.Outcome) {
	if r.read[ref.Name] == nil {
		secret, failure := r.fetch(ctx, ref)
		if failure != nil {
			return nil, failure
		}
		r.read[ref.Name] = secret
	}
	value, ok := r.read[ref.Name].Data[ref.Key]
	if !ok {
		return nil, outcome.Retry(outcome.SecretUnavailable,
			`Secret %[2]s has no key %[3]s; add it with: kubectl -n %[1]s patch secret %[2]s -p '{"stringData":{"%[3]s":"VALUE"}}'`,
			r.task.Namespace, ref.Name, ref.Key)
	}
	return value, nil
}

func (r *secretReader) fetch(ctx context.Context, ref *v1alpha1.SecretKeyRef) (*corev1.Secret, *outcome.Outcome) {
	const label = "kubectl -n %[1]s label secret %[2]s " + v1alpha1.LabelUsable + "=true --overwrite"
	secret, err := r.get(ctx, ref.Name)
	namespace := r.task.Namespace
	switch {
	case cluster.IsGone(err):
		return nil, outcome.Retry(outcome.SecretUnavailable,
			"Secret %[2]s does not exist; make it with: kubectl -n %[1]s create secret generic %[2]s --from-literal=%[3]s=VALUE && "+label,
			namespace, ref.Name, ref.Key)
	case apierrors.IsForbidden(err):
		return nil, outcome.Retry(outcome.SecretUnavailable,
			"the operator may not read Secrets in namespace %[1]s; allow it with: "+
				"kubectl -n %[1]s create rolebinding tasker-secrets --clusterrole=tasker-secrets %[2]s", namespace, subjectFlag(err))
	case err != nil:
		return nil, outcome.Retry(outcome.SecretUnavailable, "the control plane did not answer for Secret %s", ref.Name)
	case !r.mayUse(secret):
		return nil, outcome.Retry(outcome.SecretUnavailable, "Secret %[2]s has not opted in to Tasks; allow it with: "+label, namespace, ref.Name)
	}
	return secret, nil
}

// get waits out a control plane that is away, for as long as ctx allows, as that is not the Task's failure.
func (r *secretReader) get(ctx context.Context, name string) (*corev1.Secret, error) {
	return cluster.Until(ctx, cluster.IsAnswer, func(ctx context.Context) (*corev1.Secret, error) {
		return r.client.Get(ctx, name, metav1.GetOptions{})
	})
}

func (r *secretReader) mayUse(secret *corev1.Secret) bool {
	return secret.Labels[v1alpha1.LabelUsable] == "true" ||
		slices.ContainsFunc(secret.OwnerReferences, func(owner metav1.OwnerReference) bool { return owner.UID == r.task.UID })
}

// subjectFlag names the operator as kubectl wants it, going by whom the API server says it refused.
func subjectFlag(forbidden error) string {
	_, rest, _ := strings.Cut(forbidden.Error(), `User "`)
	user, _, found := strings.Cut(rest, `"`)
	if account, ok := strings.CutPrefix(user, "system:serviceaccount:"); ok {
		return "--serviceaccount=" + account
	}
	if found {
		return "--user=" + user
	}
	return "--serviceaccount=tasker-system:tasker"
}

func invalidSecret(ref *v1alpha1.SecretKeyRef, problem string) *outcome.Outcome {
	return outcome.Retry(outcome.SecretInvalid, "key %s of Secret %s is %s", ref.Key, ref.Name, problem)
}
