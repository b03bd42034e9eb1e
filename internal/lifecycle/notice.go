package lifecycle

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/tasker-operator/tasker/api/v1alpha1"
)

// noticeTTL is far longer than a failure can stay pending once its notice exists, so none is made twice.
const noticeTTL = 24 * time.Hour

// maxPendingNotices is the schema's limit. A Task owes more than one only if it is resent before its notice is made.
const maxPendingNotices = 10

// oweNotice notes, in the write that stores a failure, that it has to be reported. No crash can then lose the notice.
func (d *draft) oweNotice(reason, message string) {
	spec := d.policy.Destination.Spec
	if spec == nil || spec.OnFailure == nil || metav1.HasLabel(d.task.ObjectMeta, v1alpha1.LabelNotice) {
		return
	}
	failure := Digest(string(d.task.UID), fmt.Sprint(d.Status.Run, d.Status.Attempts, d.Status.ObservedGeneration))
	owed := d.Status.PendingNotices
	d.Status.PendingNotices = append(slices.Clone(owed[:min(len(owed), maxPendingNotices-1)]), v1alpha1.PendingNotice{
		Name: "notice-" + hex.EncodeToString([]byte(failure[:12])), Destination: d.policy.Destination.Name,
		Reason: reason, Message: message, Attempts: d.Status.Attempts,
	})
}

// Notice is the Task that reports task's first pending failure to a URL. It takes those of task's labels that
// choose a shard, and no others: a selector for the failed Task should not match it.
func Notice(task *Task, url string, shardLabels []string) *v1alpha1.Task {
	pending, labels := task.Status.PendingNotices[0], map[string]string{}
	maps.Copy(labels, task.Labels)
	body, _ := json.Marshal(struct { // texts and a number cannot fail
		ID        string            `json:"id"`
		Namespace string            `json:"namespace"`
		Labels    map[string]string `json:"labels"`
		Reason    string            `json:"reason"`
		Message   string            `json:"message"`
		Attempts  int32             `json:"attempts"`
	}{task.Name, task.Namespace, labels, pending.Reason, pending.Message, pending.Attempts})
	return &v1alpha1.Task{
		ObjectMeta: metav1.ObjectMeta{
			Namespace: task.Namespace, Name: pending.Name, Labels: InShard(map[string]string{v1alpha1.LabelNotice: "true"}, task.Labels, shardLabels),
		},
		Spec: v1alpha1.TaskSpec{
			DelaySeconds: new(int32(0)), TTLSecondsAfterFinished: new(int32(noticeTTL.Seconds())),
			Webhook: &v1alpha1.Webhook{URL: url, Body: string(body)},
			Retry:   v1alpha1.Retry{ForSeconds: new(int32(defaultWait.Seconds()))},
		},
	}
}

// InShard changes labels so that they agree with an owner's in the keys that choose a shard, and returns them.
func InShard(labels, owner map[string]string, shardLabels []string) map[string]string {
	for _, key := range shardLabels {
		if value, ok := owner[key]; ok {
			labels[key] = value
		} else if key != v1alpha1.LabelNotice {
			delete(labels, key)
		}
	}
	return labels
}

// Notified is the change that says that the notice with this name has been made.
func Notified(task *Task, name string) *Change {
	if pending := task.Status.PendingNotices; len(pending) == 0 || pending[0].Name != name {
		return nil
	}
	change := &Change{Status: task.Status}
	change.Status.PendingNotices = task.Status.PendingNotices[1:]
	return change
}
