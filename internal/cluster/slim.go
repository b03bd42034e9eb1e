package cluster

import (
	"maps"
	"slices"
	"strings"
	"unique"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/sender"
)

const (
	// maxAnnotationBytes is how much of a Task's annotations is kept. kubectl apply puts the whole manifest in one.
	maxAnnotationBytes = 1 << 10

	// dropped stands for an annotation's value that was not kept. It is not UTF-8, so no real value equals it.
	dropped = "\xff"
)

// SlimTask cuts task down, in place, to what scheduling and a status write need, so that its size does
// not depend on its payload. An attempt gets the whole Task in the reply to its claim.
func SlimTask(task *v1alpha1.Task) {
	SlimMetadata(task)
	if hook := task.Spec.Webhook; hook != nil {
		hook.Body = lifecycle.RequestDigest(hook)
		hook.BodyBase64, hook.Headers, hook.SigningSecretRef, hook.SuccessCodes, hook.RetryCodes = "", nil, nil, nil, nil
		hook.URL = slimURL(hook.URL)
		share(&hook.URL)
	}
	if task.Spec.Hash != nil {
		*task.Spec.Hash = v1alpha1.Hash{}
	}

	share(&task.Namespace)
	share(&task.Status.State)
	share(&task.Status.Type)
	for i := range task.Status.Conditions {
		condition := &task.Status.Conditions[i]
		share(&condition.Type)
		share(&condition.Status)
		share(&condition.Reason)
		share(&condition.Message)
	}
}

// slimURL keeps what decides the host and the Destination. It is empty for a URL that is not valid.
func slimURL(text string) string {
	url, err := sender.ParseURL(text)
	if err != nil {
		return ""
	}
	return url.Scheme + "://" + strings.Replace(url.Address, "%", "%25", 1) + url.Path
}

// slimOrigin is the part of a slimURL before its path.
func slimOrigin(url string) string {
	host := strings.Index(url, "//") + len("//")
	if path := strings.IndexByte(url[min(host, len(url)):], '/'); path >= 0 {
		return url[:host+path]
	}
	return url
}

// SlimMetadata is the part of SlimTask that leaves the spec whole.
func SlimMetadata(task *v1alpha1.Task) {
	task.TypeMeta, task.ManagedFields = metav1.TypeMeta{}, nil
	room := maxAnnotationBytes
	for name, value := range task.Annotations {
		if len(value) > room && (!isRead(name) || len(value) > maxAnnotationBytes) {
			task.Annotations[name] = dropped
		} else {
			room -= len(value)
		}
	}
}

// isRead reports whether the rules read an annotation's value.
func isRead(annotation string) bool {
	return annotation == v1alpha1.AnnotationUnclaim || annotation == v1alpha1.AnnotationCronTaskGeneration
}

// HasWholeAnnotations is false if SlimMetadata has dropped a value.
func HasWholeAnnotations(task *v1alpha1.Task) bool {
	return !slices.Contains(slices.Collect(maps.Values(task.Annotations)), dropped)
}

// share replaces a text that many Tasks repeat with one copy of it.
func share[T ~string](text *T) { *text = T(unique.Make(string(*text)).Value()) }
