package store

import (
	"fmt"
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

// A selector is tried on every Task, so its size is bounded.
const (
	maxSelectorTerms  = 100
	maxSelectorValues = 1000
)

// CheckSelector refuses a selector that is too large, or that compares a key with nothing. Kubernetes takes that,
// but it is what an unset shell variable leaves, and "customer!=" would match every Task. The error completes a
// sentence that begins with the selector's name.
func CheckSelector(terms labels.Requirements) error {
	if len(terms) > maxSelectorTerms {
		return fmt.Errorf("must have at most %d terms, not %d; to match several values of one key, write customer in (1,2)", maxSelectorTerms, len(terms))
	}
	values := 0
	for _, term := range terms {
		if term.Values().Has("") {
			return fmt.Errorf("has a blank value for %q; give it a value, or give the key alone to match any", term.Key())
		}
		values += term.Values().Len()
	}
	if values > maxSelectorValues {
		return fmt.Errorf("must have at most %d values, not %d; split it, and act on each part in turn", maxSelectorValues, values)
	}
	return nil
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
