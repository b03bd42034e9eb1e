package action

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
	// maxURL is the limit of webhook.url.
	maxURL = 8192
	// maxCredential is for a header's value, signing keys, a client's secret or a token.
	maxCredential = 64 << 10
	// maxPrivateKey holds an RSA key of 16,384 bits. The time of a handshake grows with the cube of a key's size.
	maxPrivateKey = 16 << 10
	// maxCertificates is all that a Secret holds. They are parsed once for each version.
	maxCertificates = corev1.MaxSecretSize
)

// secretReader reads the Secrets of one Task or Destination. It reads each once, so two keys of one
// always go together. After its first failure it returns zero values, so a caller checks only at the end.
type secretReader struct {
	ctx       context.Context
	cache     *secretCache
	namespace string
	// task is empty for a Destination.
	task types.UID
	// cronTask is set for a hash that a CronTask has made. Anyone who may create a Task can name an owner, so a
	// webhook, which would send the value out, never gets its owner's Secrets.
	cronTask types.UID
	// since is the oldest that a read may be.
	since time.Time

	read    []*corev1.Secret
	failure *outcome.Outcome
}

// text returns a value as its author meant it: without the newline that echo or an editor adds, and
// in UTF-8 if a byte-order mark says that a Windows tool saved it otherwise. limit is in characters.
func (r *secretReader) text(ref *v1alpha1.SecretKeyRef, limit int) string {
	value := r.bytes(ref)
	if decoded, _, err := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), value); err == nil {
		value = decoded
	}
	trimmed := bytes.TrimSpace(value)
	if utf8.RuneCount(trimmed) > limit {
		r.invalid(ref, fmt.Sprintf("longer than %d characters; check that it holds only this value", limit))
		return ""
	}
	return string(trimmed)
}

// bytes returns a value exactly as it is stored.
func (r *secretReader) bytes(ref *v1alpha1.SecretKeyRef) []byte {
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

// headers returns the headers, and those of their values that are secret.
func (r *secretReader) headers(specs []v1alpha1.Header) (headers []sender.Header, secrets []string) {
	for _, spec := range specs {
		if spec.ValueRef == nil {
			headers = append(headers, sender.Header{Name: spec.Name, Value: *spec.Value})
			continue
		}
		value := r.text(spec.ValueRef, maxCredential)
		if !httpguts.ValidHeaderFieldValue(value) {
			r.invalid(spec.ValueRef, "not a header value: it must be one line with no control character")
		}
		headers = append(headers, sender.Header{Name: spec.Name, Value: value})
		secrets = append(secrets, value, value[strings.LastIndexByte(value, ' ')+1:]) // a receiver may echo a token without its "Bearer"
	}
	return headers, secrets
}

// signingKeys returns none if ref is nil.
func (r *secretReader) signingKeys(ref *v1alpha1.SecretKeyRef) []sender.SigningKey {
	if ref == nil {
		return nil
	}
	keys, err := sender.ParseSigningKeys(r.text(ref, maxCredential))
	if err != nil {
		r.invalid(ref, err.Error())
	}
	return keys
}

func (r *secretReader) secret(ref *v1alpha1.SecretKeyRef) *corev1.Secret {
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
			"kubectl -n %[1]s create rolebinding tasker-secrets --clusterrole=tasker-secrets %[2]s", r.namespace, subjectFlag(err))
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

func (r *secretReader) mayUse(secret *corev1.Secret, ownValue string) bool {
	usable := secret.Labels[v1alpha1.LabelUsable]
	return usable == "true" || usable == ownValue ||
		r.task != "" && slices.ContainsFunc(secret.OwnerReferences, func(owner metav1.OwnerReference) bool {
			return owner.UID == r.task || owner.UID == r.cronTask && owner.Kind == "CronTask"
		})
}

func (r *secretReader) unavailable(format string, args ...any) {
	r.failure = outcome.Retry(outcome.SecretUnavailable, format, args...)
}

// invalid keeps an earlier failure, which is why the value is empty.
func (r *secretReader) invalid(ref *v1alpha1.SecretKeyRef, problem string) {
	if r.failure == nil {
		r.failure = outcome.Retry(outcome.SecretInvalid, "key %s of Secret %s is %s", ref.Key, ref.Name, problem)
	}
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
