package importer

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/sender"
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

	destinations := l.api.Destinations(wanted.Namespace)
	stored, became, err := findOrCreate(ctx, l, o, destinations.Get, func() (*v1alpha1.Destination, error) { return destinations.Create(ctx, wanted, strictly) })
	if err == nil && became == present && prefixOf(stored) != prefix && !o.isSourceOf(stored) {
		became, err = l.refuseNamesake(ctx, o, "a Destination with another urlPrefix has this name")
	}
	if err != nil {
		return 0, err
	}
	if _, repeated := l.owners[o.Metadata.UID]; !repeated {
		l.destinations++
	}
	if became == deleted {
		l.owners[o.Metadata.UID] = storedOwner{deleted: true}
		l.deletedDestinations = append(l.deletedDestinations, wanted)
		l.note("Destination %s/%s was deleted after an earlier import, and stays gone", wanted.Namespace, wanted.Name)
		return deleted, nil
	}
	l.owners[o.Metadata.UID] = storedOwner{namespace: stored.Namespace, uid: stored.UID}
	if !equality.Semantic.DeepEqual(stored.Spec, wanted.Spec) {
		l.note("Destination %s/%s differs from the export's, and is left as it is", stored.Namespace, stored.Name)
	}
	if err := l.remember(ctx, o); err != nil {
		return 0, err
	}
	if o.isSourceOf(stored) {
		err = restoreManagers(ctx, destinations, stored, o.managers())
	}
	if apierrors.IsForbidden(err) {
		l.note("this user may not patch Destinations, so server-side apply cannot remove their fields; to mend that, import the file again as one who may")
		err = nil
	}
	return became, cmp.Or(err, l.noteMissingSecrets(ctx, stored))
}

// lacksDestination reports whether a webhook might be sent without its Destination, and says why. hook may be nil.
func (l *loader) lacksDestination(namespace string, hook *v1alpha1.Webhook) bool {
	if hook == nil {
		return false
	}
	if l.destinations < l.header.Destinations {
		l.note("unfinished webhooks stay suspended, because the first line counts %d Destinations and %d are there; mend their lines, or lower that count",
			l.header.Destinations, l.destinations)
		return true
	}
	for _, gone := range l.deletedDestinations {
		if gone.Namespace == namespace && mayApplyTo(gone, hook) {
			l.note("the unfinished webhooks of Destination %s/%s stay suspended; restore it with --again, or make it anew under that name and import again", namespace, gone.Name)
			return true
		}
	}
	return false
}

// mayApplyTo is false for a webhook that names its Destination, as that waits for it in any case.
func mayApplyTo(destination *v1alpha1.Destination, hook *v1alpha1.Webhook) bool {
	prefix, err := sender.ParseURL(destination.Spec.URLPrefix)
	if err != nil || hook.Destination != "" {
		return false
	}
	url, err := sender.ParseURL(hook.URL)
	return hook.URLRef != nil || err == nil && prefix.Prefix().Matches(url)
}

func (l *loader) noteMissingSecrets(ctx context.Context, destination *v1alpha1.Destination) error {
	for _, name := range secretsOfDestination(&destination.Spec) {
		missing, err := l.secretIsMissing(ctx, destination.Namespace, name)
		if err != nil {
			return err
		}
		if missing {
			l.note("Secret %s/%s is missing; the Tasks of Destination %s wait until you create it", destination.Namespace, name, destination.Name)
		}
	}
	return nil
}

// prefixOf is the same for two Destinations that apply to the same Tasks.
func prefixOf(destination *v1alpha1.Destination) string {
	url, err := sender.ParseURL(destination.Spec.URLPrefix)
	if err != nil {
		return fmt.Sprintln(destination.Namespace, destination.Spec.URLPrefix)
	}
	return fmt.Sprintln(destination.Namespace, url.Prefix().Origin, url.Prefix().Path)
}
