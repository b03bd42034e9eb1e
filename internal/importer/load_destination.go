package importer

import (
	"context"
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/webhook"
)

// putDestination never changes a Destination that exists: it may have come from git, with this cluster's credentials.
func (l *loader) putDestination(ctx context.Context, o *object) (result, error) {
	wanted := &v1alpha1.Destination{ObjectMeta: l.newMetadata(o)}
	if err := decode(o.Spec, "/spec", &wanted.Spec); err != nil {
		return 0, err
	}
	prefix := prefixOf(wanted)
	if l.prefixes[prefix] {
		time.Sleep(time.Second) // the older of the two has to stay so, and a creation time has no fraction
	}
	l.prefixes[prefix] = true

	destinations, became := l.api.Destinations(wanted.Namespace), imported
	stored, err := destinations.Create(ctx, wanted, strictly)
	if apierrors.IsAlreadyExists(err) {
		became = present
		stored, err = destinations.Get(ctx, wanted.Name, metav1.GetOptions{})
	}
	switch {
	case err != nil:
		return 0, err
	case prefixOf(stored) != prefix && stored.Annotations[annotationSource] != string(o.Metadata.UID) && stored.UID != o.Metadata.UID:
		return 0, bad("a Destination with another urlPrefix has this name; delete it, or import into another namespace")
	case !equality.Semantic.DeepEqual(stored.Spec, wanted.Spec):
		l.note("Destination %s/%s differs from the export's, and is left as it is", stored.Namespace, stored.Name)
	}
	if _, repeated := l.owners[o.Metadata.UID]; !repeated {
		l.destinations++
	}
	l.owners[o.Metadata.UID] = storedOwner{namespace: stored.Namespace, uid: stored.UID}
	for _, name := range secretsOfDestination(&stored.Spec) {
		missing, err := l.secretIsMissing(ctx, stored.Namespace, name)
		if err != nil {
			return 0, err
		}
		if missing {
			l.note("Secret %s/%s is missing; the Tasks of Destination %s wait until you create it", stored.Namespace, name, stored.Name)
		}
	}
	return became, nil
}

// prefixOf is the same for two Destinations that apply to the same Tasks.
func prefixOf(destination *v1alpha1.Destination) string {
	url, err := webhook.ParseURL(destination.Spec.URLPrefix)
	if err != nil {
		return fmt.Sprintln(destination.Namespace, destination.Spec.URLPrefix)
	}
	return fmt.Sprintln(destination.Namespace, url.Prefix().Origin, url.Prefix().Path)
}
