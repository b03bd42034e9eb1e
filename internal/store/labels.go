package store

import (
	"strings"

	"k8s.io/apimachinery/pkg/labels"
)

// Labels are a Task's labels as one text, such as "customer=42,plan=pro". A map would take ten times
// the memory. Kubernetes allows neither separator in a key or a value.
type Labels string

func labelsOf(set labels.Set) Labels { return Labels(set.String()) }

// Lookup returns a label's value, and whether it is there.
func (l Labels) Lookup(key string) (string, bool) {
	for pair := range strings.SplitSeq(string(l), ",") {
		if name, value, ok := strings.Cut(pair, "="); ok && name == key {
			return value, true
		}
	}
	return "", false
}

// Has reports whether a label is there.
func (l Labels) Has(key string) bool {
	_, has := l.Lookup(key)
	return has
}

// Get returns a label's value, or nothing.
func (l Labels) Get(key string) string {
	value, _ := l.Lookup(key)
	return value
}

// Map is never nil.
func (l Labels) Map() map[string]string {
	all := map[string]string{}
	for pair := range strings.SplitSeq(string(l), ",") {
		if name, value, ok := strings.Cut(pair, "="); ok {
			all[name] = value
		}
	}
	return all
}

// BlankKey returns a key that the requirements compare with nothing, if there is one. Kubernetes takes that,
// but it is what an unset shell variable leaves, and "customer!=" would match every Task.
func BlankKey(requirements labels.Requirements) string {
	for _, requirement := range requirements {
		if requirement.Values().Has("") {
			return requirement.Key()
		}
	}
	return ""
}

// mergeLabels removes each label whose change is nil, and sets the others.
func mergeLabels(set map[string]string, changes map[string]*string) map[string]string {
	for key, value := range changes {
		if value == nil {
			delete(set, key)
		} else {
			set = labels.Merge(set, labels.Set{key: *value})
		}
	}
	return set
}
