package rest

import (
	"maps"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/lifecycle"
	"github.com/tasker-operator/tasker/internal/store"
)

var errNullLabels = invalid(`labels must be an object; to remove a label, set it to null, as in {"labels": {"plan": null}}`)

// labelSet is labels as a request gives them. A nil value is a null.
type labelSet map[string]*string

// check refuses the labels that are not a caller's to set or to remove, and those that Kubernetes would refuse.
func (l labelSet) check() error {
	if len(l) > store.MaxEntries {
		return invalid("labels must have at most %d entries, not %d; shorten it", store.MaxEntries, len(l))
	}
	const shape = "up to 63 letters, digits, dashes, underscores and dots, with a letter or digit at each end"
	for _, key := range slices.Sorted(maps.Keys(l)) {
		domain, _, prefixed := strings.Cut(key, "/")
		switch value := l[key]; {
		case len(validation.IsQualifiedName(key)) > 0:
			return invalid("labels has the key %s; a key must be %s, and may follow a prefix such as example.org/", quote(key), shape)
		case prefixed && strings.HasSuffix("."+domain, "."+v1alpha1.GroupVersion.Group):
			return invalid("labels has the key %s, which is Tasker's own; choose another prefix, or none", quote(key))
		case lifecycle.IsGitLabel(key):
			return invalid("labels has the key %s, which marks a Task as managed by git; choose another", quote(key))
		case value != nil && len(validation.IsValidLabelValue(*value)) > 0:
			return invalid("labels %s must be %s, not %s", quote(key), shape, quote(*value))
		}
	}
	return nil
}

// setOn labels a new Task.
func (l labelSet) setOn(task *v1alpha1.Task) error {
	for _, key := range slices.Sorted(maps.Keys(l)) {
		if l[key] == nil {
			return invalid("labels %s must be a string, not null; give it a value, or leave it out", quote(key))
		}
		metav1.SetMetaDataLabel(&task.ObjectMeta, key, *l[key])
	}
	return l.check()
}
