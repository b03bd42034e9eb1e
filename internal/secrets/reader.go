package secrets

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/net/http/httpguts"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/outcome"
	"github.com/tasker-operator/tasker/internal/sender"
)

// The most characters that a value may have. A Secret holds 1 MiB, and the operator's time and memory are shared.
const (
	// MaxURL is the limit of webhook.url.
	MaxURL = 8192
	// MaxCredential is for a header's value, signing keys, a client's secret or a token.
	MaxCredential = 64 << 10
	// MaxPrivateKey holds an RSA key of 16,384 bits. The time of a handshake grows with the cube of a key's size.
	MaxPrivateKey = 16 << 10
	// MaxCertificates is all that a Secret holds. They are parsed once for each version.
	MaxCertificates = corev1.MaxSecretSize
)

// Reader reads the Secrets of one Task or Destination. It reads each once, so two keys of one
// always go together. After its first failure it returns zero values, so a caller checks only at the end.
type Reader struct {
	ctx       context.Context
	cache     *Cache
	namespace string
	// task is empty for a Destination.
	task types.UID
	// cronTask is set if that CronTask's Secrets may be read too.
	cronTask types.UID
	// since is the oldest that a read may be.
	since time.Time

	read    []*corev1.Secret
	failure *outcome.Outcome
}

// ForTask reads a Task's Secrets as they have been since a time.
func (c *Cache) ForTask(ctx context.Context, task metav1.Object, since time.Time) *Reader {
	return &Reader{ctx: ctx, cache: c, namespace: task.GetNamespace(), task: task.GetUID(), since: since}
}

// ForDestination reads the Secrets of a Destination in a namespace, as they were at most maxAge ago.
func (c *Cache) ForDestination(ctx context.Context, namespace string, maxAge time.Duration) *Reader {
	return &Reader{ctx: ctx, cache: c, namespace: namespace, since: time.Now().Add(-maxAge)}
}

// AllowThoseOfCronTask lets a Task read the Secrets that its CronTask owns. Anyone who may create a Task can name
// an owner, so this is only for an action that lets no value out.
func (r *Reader) AllowThoseOfCronTask(task metav1.Object) {
	if owner := metav1.GetControllerOfNoCopy(task); owner != nil && owner.Kind == "CronTask" {
		r.cronTask = owner.UID
	}
}

// Failure is the first one, or nil.
func (r *Reader) Failure() *outcome.Outcome { return r.failure }

// Version names one version of a Secret.
type Version struct{ name, resourceVersion string }

// Versions are those of the Secrets that have been read.
func (r *Reader) Versions() (versions []Version) {
	for _, secret := range r.read {
		versions = append(versions, Version{secret.Name, secret.ResourceVersion})
	}
	return versions
}

// Unchanged reports whether the Secrets are still at these versions.
func (r *Reader) Unchanged(versions []Version) bool {
	return !slices.ContainsFunc(versions, func(known Version) bool {
		secret, err := r.cache.get(r.ctx, cluster.Key{Namespace: r.namespace, Name: known.name}, r.since)
		return err != nil || secret.ResourceVersion != known.resourceVersion
	})
}

// Text returns a value as its author meant it: without the newline that echo or an editor adds, and
// in UTF-8 if a byte-order mark says that a Windows tool saved it otherwise. limit is in characters.
func (r *Reader) Text(ref *v1alpha1.SecretKeyRef, limit int) string {
	value := r.Bytes(ref)
	if decoded, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), value); err == nil {
		value = decoded
	}
	trimmed := bytes.TrimSpace(value)
	if utf8.RuneCount(trimmed) > limit {
		r.Invalid(ref, fmt.Sprintf("longer than %d characters; check that it holds only this value", limit))
		return ""
	}
	return string(trimmed)
}

// Bytes returns a value exactly as it is stored.
func (r *Reader) Bytes(ref *v1alpha1.SecretKeyRef) []byte {
	secret := r.secret(ref)
	if secret == nil {
		return nil
	}
	value, ok := secret.Data[ref.Key]
	if !ok {
		r.unavailable(`Secret %[2]s has no key %[3]s; add it with: kubectl -n %[1]s patch secret %[2]s -p '{"stringData":{"%[3]s":"VALUE"}}'`,
			r.namespace, ref.Name, ref.Key)
	}
	return value
}

// Headers returns the headers, and those of their values that are secret.
func (r *Reader) Headers(specs []v1alpha1.Header) (headers []sender.Header, secrets []string) {
	for _, spec := range specs {
		if spec.ValueRef == nil {
			headers = append(headers, sender.Header{Name: spec.Name, Value: *spec.Value})
			continue
		}
		value := r.Text(spec.ValueRef, MaxCredential)
		if !httpguts.ValidHeaderFieldValue(value) {
			r.Invalid(spec.ValueRef, "not a header value: it must be one line with no control character")
		}
		headers = append(headers, sender.Header{Name: spec.Name, Value: value})
		secrets = append(secrets, value, value[strings.LastIndexByte(value, ' ')+1:]) // a receiver may echo a token without its "Bearer"
	}
	return headers, secrets
}

// SigningKeys returns none if ref is nil.
func (r *Reader) SigningKeys(ref *v1alpha1.SecretKeyRef) []sender.SigningKey {
	if ref == nil {
		return nil
	}
	keys, err := sender.ParseSigningKeys(r.Text(ref, MaxCredential))
	if err != nil {
		r.Invalid(ref, err.Error())
	}
	return keys
}

func (r *Reader) secret(ref *v1alpha1.SecretKeyRef) *corev1.Secret {
	if r.failure != nil {
		return nil
	}
	if i := slices.IndexFunc(r.read, func(secret *corev1.Secret) bool { return secret.Name == ref.Name }); i >= 0 {
		return r.read[i]
	}
	user, value := "Tasks", "true"
	if r.task == "" {
		user, value = "Destinations", v1alpha1.UsableByDestinations
	}
	label := "kubectl -n %[1]s label secret %[2]s " + v1alpha1.LabelUsable + "=" + value + " --overwrite"
	switch secret, err := r.cache.get(r.ctx, cluster.Key{Namespace: r.namespace, Name: ref.Name}, r.since); {
	case cluster.IsGone(err) && ref.Key == corev1.TLSCertKey:
		r.unavailable("Secret %[2]s does not exist; make it with: kubectl -n %[1]s create secret tls %[2]s --cert=FILE --key=FILE && "+label, r.namespace, ref.Name)
	case cluster.IsGone(err):
		r.unavailable("Secret %[2]s does not exist; make it with: kubectl -n %[1]s create secret generic %[2]s --from-literal=%[3]s=VALUE && "+label,
			r.namespace, ref.Name, ref.Key)
	case apierrors.IsForbidden(err):
		r.unavailable("the operator may not read Secrets in namespace %[1]s; allow it with: "+
			"kubectl -n %[1]s create rolebinding tasker-secrets --clusterrole=tasker-secrets %[2]s", r.namespace, SubjectFlag(err))
	case err != nil:
		r.unavailable("the control plane did not answer for Secret %s", ref.Name)
	case r.task != "" && secret.Labels[v1alpha1.LabelUsable] == v1alpha1.UsableByDestinations:
		r.unavailable("Secret %s is reserved for Destinations, so a Task cannot use it; send the webhook to the URL of its Destination instead", ref.Name)
	case !r.mayUse(secret, value):
		r.unavailable("Secret %[2]s has not opted in to "+user+"; allow it with: "+label, r.namespace, ref.Name)
	default:
		r.read = append(r.read, secret)
		return secret
	}
	return nil
}

func (r *Reader) mayUse(secret *corev1.Secret, ownValue string) bool {
	usable := secret.Labels[v1alpha1.LabelUsable]
	return usable == "true" || usable == ownValue ||
		r.task != "" && slices.ContainsFunc(secret.OwnerReferences, func(owner metav1.OwnerReference) bool {
			return owner.UID == r.task || owner.UID == r.cronTask && owner.Kind == "CronTask"
		})
}

func (r *Reader) unavailable(format string, args ...any) {
	r.failure = outcome.Retry(outcome.SecretUnavailable, format, args...)
}

// Invalid fails for a value that cannot be used. It keeps an earlier failure, which is why the value is empty.
func (r *Reader) Invalid(ref *v1alpha1.SecretKeyRef, problem string) {
	if r.failure == nil {
		r.failure = outcome.Retry(outcome.SecretInvalid, "key %s of Secret %s is %s", ref.Key, ref.Name, problem)
	}
}

// SubjectFlag names the operator as kubectl wants it, going by whom the API server says it refused.
func SubjectFlag(forbidden error) string {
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
