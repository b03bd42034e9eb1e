package importer

import (
	"context"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/tasker-operator/tasker/api/v1alpha1"
	"github.com/tasker-operator/tasker/internal/cluster"
	"github.com/tasker-operator/tasker/internal/lifecycle"
)

// Whoever creates an object becomes the manager of all its fields, whatever managedFields it sends, and server-side
// apply can then neither change nor remove them. So an import gives the fields back in a write of its own.

// importManager is the field manager of an import's writes.
const importManager = "tasker-import"

// exportedManagers leaves out those of the status. It is nil if nobody but Tasker manages a field.
func exportedManagers(managers []metav1.ManagedFieldsEntry) []metav1.ManagedFieldsEntry {
	managers = slices.DeleteFunc(managers, func(m metav1.ManagedFieldsEntry) bool { return m.Subresource != "" || m.Manager == importManager })
	if !slices.ContainsFunc(managers, func(m metav1.ManagedFieldsEntry) bool { return m.Manager != cluster.UserAgent }) {
		return nil
	}
	return managers
}

// managers are those that the object had. For a line that names none, they are a guess.
func (o *object) managers() []metav1.ManagedFieldsEntry {
	if len(o.Metadata.ManagedFields) > 0 {
		return o.Metadata.ManagedFields
	}
	manager := lifecycle.AppliedBy(&metav1.ObjectMeta{Labels: o.Metadata.Labels, Annotations: o.Metadata.Annotations})
	if manager == "" && o.mayComeFromKubectl() {
		manager = "kubectl"
	}
	_, clientSide := o.Metadata.Annotations[corev1.LastAppliedConfigAnnotation]
	if manager == "" || clientSide { // client-side apply goes by its annotation, and needs no manager
		return nil
	}
	metadata := fieldSet{}
	metadata.addKeys("labels", o.Metadata.Labels)
	metadata.addKeys("annotations", o.Metadata.Annotations)
	fields := fieldSet{"f:metadata": metadata, "f:spec": fieldsOf(o.Spec)}
	return []metav1.ManagedFieldsEntry{fields.managedBy(manager, metav1.ManagedFieldsOperationApply)}
}

// mayComeFromKubectl judges an object that bears no tool's mark. Tasks come from programs by the thousand, and
// a guess costs a write. So it is made only for a suspended one, which would else never run.
func (o *object) mayComeFromKubectl() bool {
	if uuid.Validate(o.Metadata.Name) == nil { // REST made it
		return false
	}
	if o.Kind != kindTask {
		return true
	}
	var spec struct {
		Suspend bool `json:"suspend"`
	}
	return json.Unmarshal(o.Spec, &spec) == nil && spec.Suspend
}

// fieldSet is a set of fields in the form of fieldsV1.
type fieldSet map[string]fieldSet

// fieldsOf takes a list as one field, as every list of a spec is atomic.
func fieldsOf(value jsontext.Value) fieldSet {
	var members map[string]jsontext.Value
	fields := fieldSet{}
	if value.Kind() == '{' && json.Unmarshal(value, &members) == nil {
		for name, member := range members {
			fields["f:"+name] = fieldsOf(member)
		}
	}
	return fields
}

// addKeys leaves out Tasker's own.
func (s fieldSet) addKeys(field string, entries map[string]string) {
	keys := fieldSet{}
	for key := range entries {
		if !strings.HasPrefix(key, v1alpha1.GroupVersion.Group+"/") {
			keys["f:"+key] = fieldSet{}
		}
	}
	if len(keys) > 0 {
		s["f:"+field] = keys
	}
}

func (s fieldSet) managedBy(manager string, operation metav1.ManagedFieldsOperationType) metav1.ManagedFieldsEntry {
	text, _ := json.Marshal(s, json.Deterministic(true)) // its keys have been read as JSON
	return metav1.ManagedFieldsEntry{
		Manager: manager, Operation: operation, APIVersion: v1alpha1.GroupVersion.String(),
		FieldsType: "FieldsV1", FieldsV1: metav1.NewFieldsV1(string(text)),
	}
}

// patcher is the client of a kind T.
type patcher[T metav1.Object] interface {
	Patch(ctx context.Context, name string, kind types.PatchType, patch []byte, options metav1.PatchOptions, subresources ...string) (T, error)
}

// restoreManagers gives an object's fields back to its managers, if an import still holds any. A manager who
// has written to the object since keeps what it has now.
func restoreManagers[T metav1.Object](ctx context.Context, client patcher[T], stored T, managers []metav1.ManagedFieldsEntry) error {
	live := stored.GetManagedFields()
	if len(managers) == 0 || !slices.ContainsFunc(live, isImportOfSpec) {
		return nil
	}
	// If nobody managed this annotation, it would go with the last of git's.
	source := fieldSet{"f:metadata": {"f:annotations": {"f:" + annotationSource: {}}}}
	restored := []metav1.ManagedFieldsEntry{source.managedBy(importManager, metav1.ManagedFieldsOperationUpdate)}
	seen := map[[3]string]bool{}
	for _, m := range slices.Concat(live, managers) {
		key := [3]string{m.Manager, string(m.Operation), m.Subresource}
		if m.Manager != importManager && !seen[key] {
			restored, seen[key] = append(restored, m), true
		}
	}
	var patch struct {
		Metadata struct {
			UID           types.UID                   `json:"uid"`
			ManagedFields []metav1.ManagedFieldsEntry `json:"managedFields"`
		} `json:"metadata"`
	}
	patch.Metadata.UID, patch.Metadata.ManagedFields = stored.GetUID(), restored
	text, err := json.Marshal(patch)
	if err != nil {
		return err
	}
	_, err = client.Patch(ctx, stored.GetName(), types.MergePatchType, text, asImport)
	return ignoreGone(err)
}

func isImportOfSpec(m metav1.ManagedFieldsEntry) bool {
	return m.Manager == importManager && m.FieldsV1 != nil && strings.Contains(m.FieldsV1.GetRawString(), `"f:spec":`)
}
