package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/store"
)

// annotationSource holds the UID that an object had in its export. It tells a repeated import from a namesake.
const annotationSource = "tasker.dev/imported-from"

// strictly has the API server refuse a field that an older CRD would drop.
var strictly = metav1.CreateOptions{FieldValidation: metav1.FieldValidationStrict, FieldManager: importManager}

var asImport = metav1.PatchOptions{FieldManager: importManager}

// storedOwner is an object of the export as the cluster now has it.
type storedOwner struct {
	namespace string
	uid       types.UID
	// deleted says that it has gone since an earlier import. It then has neither of the above.
	deleted bool
	// cronTask is nil for a Destination.
	cronTask *movedCronTask
}

func (o *object) check() error {
	switch m := &o.Metadata; {
	case o.APIVersion != v1alpha1.GroupVersion.String():
		return bad("apiVersion must be %s", v1alpha1.GroupVersion)
	case len(validation.IsDNS1123Subdomain(m.Name)) > 0 || len(validation.IsDNS1123Label(m.Namespace)) > 0:
		return bad("metadata.name and metadata.namespace must be Kubernetes names, such as trial-ends")
	case m.UID == "" || m.CreationTimestamp.IsZero() || len(o.Spec) == 0 || o.Kind != kindDestination && len(o.Status) == 0:
		return bad("it lacks metadata.uid, metadata.creationTimestamp, spec or status; import a line as tasker export wrote it")
	}
	return nil
}

// newMetadata leaves out finalizers, and the owners that are not in the export: nothing here would
// remove the first, and the garbage collector would delete an object for want of the second.
func (l *loader) newMetadata(o *object) metav1.ObjectMeta {
	old := &o.Metadata
	m := metav1.ObjectMeta{Name: old.Name, Namespace: cmp.Or(l.Namespace, old.Namespace), Labels: maps.Clone(old.Labels), Annotations: maps.Clone(old.Annotations)}
	metav1.SetMetaDataAnnotation(&m, annotationSource, string(old.UID))
	for _, owner := range old.OwnerReferences {
		stored, ok := l.owners[owner.UID]
		if stored.deleted { // the object is not created
			continue
		}
		if !ok || stored.namespace != m.Namespace {
			l.note("%ss that a %.63s owned are imported without that owner", o.Kind, owner.Kind)
			continue
		}
		owner.UID = stored.uid
		m.OwnerReferences = append(m.OwnerReferences, owner)
	}
	return m
}

// completion is the patch that ends an object's import.
func completion(uid types.UID, suspend bool) []byte {
	resume := `,"spec":{"suspend":null}`
	if suspend {
		resume = ""
	}
	return fmt.Appendf(nil, `{"metadata":{"uid":%q,"annotations":{%q:null}}%s}`, uid, v1alpha1.AnnotationImporting, resume)
}

// ignoreGone is for a write to an object that its owner, its TTL or a user may have deleted meanwhile.
func ignoreGone(err error) error {
	if cluster.IsGone(err) {
		return nil
	}
	return err
}

// secretSize is about how large the Secret is that REST made for a Task. It is known before the Secret is read.
func secretSize(o *object) int64 {
	kib, _ := strconv.ParseUint(o.Metadata.Annotations[store.AnnotationSecretKiB], 10, 16)
	return int64(kib) << 10
}

var unknownField = regexp.MustCompile(`unknown field "([^"]+)"`)

// explainRefusal tells an object's own fault from the cluster's. It leaves out the API server's words
// about an invalid object, as they echo its values.
func explainRefusal(err error) error {
	status, answered := errors.AsType[*apierrors.StatusError](err)
	if !answered {
		return err
	}
	details := cmp.Or(status.ErrStatus.Details, &metav1.StatusDetails{})
	var fields []string
	switch {
	case apierrors.IsNotFound(err) && details.Kind == "namespaces":
		return fmt.Errorf("namespace %s does not exist; create it with: kubectl create namespace %[1]s", details.Name)
	case apierrors.IsNotFound(err) && apierrors.IsUnexpectedServerError(err):
		return errors.New("the cluster lacks its CRD; upgrade the CRDs and every operator")
	case apierrors.IsRequestEntityTooLargeError(err):
		return bad("it is too large for this cluster")
	case apierrors.IsBadRequest(err):
		for _, match := range unknownField.FindAllStringSubmatch(err.Error(), -1) {
			fields = append(fields, match[1])
		}
		if len(fields) > 0 {
			return badRow{&store.OldCRDError{Fields: fields}}
		}
		return badRow{err}
	case !apierrors.IsInvalid(err):
		return err
	}
	for _, cause := range details.Causes {
		if cause.Field != "" && cause.Field != "<nil>" && !slices.Contains(fields, cause.Field) {
			fields = append(fields, cause.Field)
		}
	}
	if len(fields) == 0 {
		return bad("the cluster refuses it; see its admission policies")
	}
	return bad("the cluster refuses its %s; kubectl explain gives the rules", strings.Join(fields, " and "))
}
